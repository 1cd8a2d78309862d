/** From ATerm text to nodes. */
import type { Ref } from '@termheap/core';
import { closeArray, packArray } from '../../nodes/arrays.js';
import { TAG } from '../../nodes/layout.js';
import { pushNumber, pushReal } from '../../nodes/primitives.js';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { type Builder, build } from '../../thread/builder.js';
import type { Context } from '../../thread/context.js';
import { readText, type Sink } from './grammar.js';

const { ANNOTATED, PLACEHOLDER, TUPLE } = TAG;

function ignore(): void {}

const CHECKER: Sink = {
  integer: ignore,
  real: ignore,
  string: ignore,
  application: ignore,
  tuple: ignore,
  list: ignore,
  annotated: ignore,
};

class NodeSink implements Sink {
  private checked = false;

  constructor(
    private readonly context: Context,
    private readonly builder: Builder,
    private readonly text: string,
  ) {}

  integer(value: number | bigint): void {
    if (typeof value === 'number') pushNumber(this.builder, value);
    else this.builder.primitive(value);
  }

  real(value: number): void {
    pushReal(this.builder, value);
  }

  string(text: string): void {
    this.builder.string(text);
  }

  application(name: string, arity: number, quoted: boolean): void {
    const { symbols } = this.context;
    let symbol = symbols.find(name, arity, quoted);
    if (symbol === undefined) {
      // Symbols are permanent, so none is added until the whole text is known to be a term.
      if (!this.checked) readText(this.text, CHECKER);
      this.checked = true;
      symbol = symbols.intern(name, arity, quoted);
    }
    this.builder.apply(symbol.header);
  }

  tuple(length: number): void {
    this.builder.node(TUPLE, length);
  }

  placeholder(): void {
    this.builder.node(PLACEHOLDER, 1);
  }

  item(count: number): void {
    packArray(this.builder, count);
  }

  list(length: number): void {
    closeArray(this.builder, length);
  }

  annotated(): void {
    this.builder.node(ANNOTATED, 2);
  }
}

/** Returns an owned reference. */
export function parse(context: Context, text: string): Ref {
  return build(context, (builder) => readText(text, new NodeSink(context, builder, text)));
}

keepSpecimens(new NodeSink(STAND_IN, STAND_IN, ''));
