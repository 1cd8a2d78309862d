/** From ATerm text to nodes. */
import type { Header, Ref } from '@termheap/core';
import { closeArray, NumberRun, packArray } from '../../nodes/arrays.js';
import { TAG } from '../../nodes/layout.js';
import { pushNumber, pushReal } from '../../nodes/primitives.js';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { type Builder, build } from '../../thread/builder.js';
import type { Context } from '../../thread/context.js';
import { CHAR } from './characters.js';
import { readText, type Sink } from './grammar.js';
import { Scanner } from './scanner.js';
import { Spans } from './spans.js';
import { immediateOf, pushQuoted, SHORT_LENGTH } from './strings.js';

const { ANNOTATED, PLACEHOLDER, TUPLE } = TAG;
const { OPEN_BRACE } = CHAR;

function ignore(): void {}

const CHECKER: Sink = {
  number: ignore,
  bigint: ignore,
  string: ignore,
  application: ignore,
  tuple: ignore,
  list: ignore,
  annotated: ignore,
};

class NodeSink implements Sink {
  /** The borrowed node of each string, and the header of each symbol. A symbol's arity is added to its hash. */
  private readonly spans: Spans;
  private readonly run: NumberRun;
  /** Whether the innermost open term is a list whose items so far are all in `run`. */
  private isRunning = false;
  private checked = false;

  constructor(
    private readonly context: Context,
    private readonly builder: Builder,
    private readonly scanner: Scanner,
  ) {
    this.spans = new Spans(scanner.view);
    this.run = new NumberRun(builder);
  }

  number(value: number, isReal: boolean): void {
    // A whole real keeps its point only as a node of its own.
    if (this.isRunning && !(isReal && Number.isInteger(value)) && this.scanner.peek() !== OPEN_BRACE) {
      this.run.add(value);
      return;
    }
    this.endRun();
    if (isReal) pushReal(this.builder, value);
    else pushNumber(this.builder, value);
  }

  bigint(start: number): void {
    this.endRun();
    this.builder.primitive(this.scanner.bigint(start));
  }

  string(start: number, end: number, hash: number): void {
    const { builder, spans } = this;
    const { units, seen } = this.scanner;
    this.endRun();
    const isShort = end - start - 2 <= SHORT_LENGTH && seen >= 0;
    const known = (isShort && immediateOf(units, start + 1, end - 1)) || spans.get(start, end, hash);
    if (known !== 0) builder.pushBorrowed(known as Ref);
    else {
      pushQuoted(builder, units, start + 1, end - 1, seen);
      spans.add(start, end, hash, builder.top());
    }
  }

  application(start: number, end: number, hash: number, arity: number): void {
    const key = (hash + arity) | 0;
    this.endRun();
    this.builder.apply((this.spans.get(start, end, key) || this.symbol(start, end, key, arity)) as Header);
  }

  open(isList: boolean): void {
    this.endRun();
    this.isRunning = isList;
  }

  tuple(length: number): void {
    this.builder.node(TUPLE, length);
  }

  placeholder(): void {
    this.builder.node(PLACEHOLDER, 1);
  }

  item(count: number): void {
    if (!this.isRunning) packArray(this.builder, count);
  }

  list(length: number): void {
    if (this.isRunning) this.run.close();
    else closeArray(this.builder, length);
    this.isRunning = false;
  }

  annotated(): void {
    this.builder.node(ANNOTATED, 2);
  }

  private endRun(): void {
    if (this.isRunning && this.run.count > 0) this.run.spill();
    this.isRunning = false;
  }

  private symbol(start: number, end: number, key: number, arity: number): Header {
    const { scanner } = this;
    const { symbols } = this.context;
    const name = scanner.textOf(start, end);
    const quoted = scanner.isQuoted(start);
    let symbol = symbols.find(name, arity, quoted);
    if (symbol === undefined) {
      // Symbols are permanent, so none is added until the whole text is known to be a term.
      if (!this.checked) this.check();
      symbol = symbols.intern(name, arity, quoted);
    }
    this.spans.add(start, end, key, symbol.header);
    return symbol.header;
  }

  private check(): void {
    const { scanner } = this;
    const { at } = scanner;
    readText(scanner, CHECKER);
    scanner.at = at;
    this.checked = true;
  }
}

/** Returns an owned reference. */
export function parse(context: Context, text: string): Ref {
  return build(context, (builder) => {
    const scanner = new Scanner(text);
    readText(scanner, new NodeSink(context, builder, scanner));
  });
}

keepSpecimens(new NodeSink(STAND_IN, STAND_IN, new Scanner('')));
