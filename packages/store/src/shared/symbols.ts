import {
  branchHeader,
  checkInteger,
  HEADER,
  type Header,
  InvalidArgumentError,
  LimitError,
  type Ref,
} from '@termheap/core';
import { constant, TAG } from '../nodes/layout.js';
import { isApplication } from '../nodes/tags.js';
import type { NameTable } from './names.js';

/** The name of a function, with its arity. It is permanent, and has the same numbers in every thread of a store. */
export interface FunctionSymbol {
  readonly name: string;
  readonly arity: number;
  /** Whether ATerm text writes the name in quotes. `"f"(a)` and `f(a)` differ. */
  readonly quoted: boolean;
  /** For the raw layer: what `headerOf` gives for its applications, and what `build` takes. */
  readonly header: Header;
  /** For the raw layer: with arity 0, the immediate that is its one application. It equals `header`. */
  readonly constant: Ref | undefined;
}

export const MAX_SYMBOLS = HEADER.MAX_TAG + 1 - TAG.SYMBOL;

export function tagOfSymbol({ header }: FunctionSymbol): number {
  return Math.abs(header) >> HEADER.TAG_SHIFT;
}

function checkArity(arity: number): void {
  if (arity > HEADER.MAX_LENGTH) {
    throw new LimitError(
      `An application or tuple has at most ${HEADER.MAX_LENGTH} arguments, not ${arity}. Use a list.`,
    );
  }
  checkInteger('arity', arity, 0, HEADER.MAX_LENGTH);
}

/** One thread's view of the symbol table. It makes one object for each symbol, so `===` compares them. */
export class Symbols {
  private readonly known = new Map<number, FunctionSymbol>();

  constructor(readonly names: NameTable) {}

  intern(name: string, arity: number, quoted: boolean): FunctionSymbol {
    if (typeof name !== 'string' || (name === '' && !quoted)) {
      throw new InvalidArgumentError('The name of a symbol is a string, and is empty only if it is quoted.');
    }
    checkArity(arity);
    if (quoted && arity === 0) throw new InvalidArgumentError('A quoted constant is a string: use from().');
    return this.ofTag(TAG.SYMBOL + this.names.intern(name, arity * 2 + Number(quoted))) as FunctionSymbol;
  }

  /** The symbol, if this thread has seen it. */
  find(name: string, arity: number, quoted: boolean): FunctionSymbol | undefined {
    const number = this.names.find(name, arity * 2 + Number(quoted));
    return number === undefined ? undefined : this.ofTag(TAG.SYMBOL + number);
  }

  /** Returns a symbol that a user passed, if it is one of this view's. */
  check(symbol: FunctionSymbol): FunctionSymbol {
    if (typeof symbol?.header === 'number' && this.ofTag(tagOfSymbol(symbol)) === symbol) return symbol;
    throw new InvalidArgumentError('Expected a symbol that store.symbol() of this store returned.');
  }

  /** The symbol of the applications with this tag, if it is one's. */
  ofTag(tag: number): FunctionSymbol | undefined {
    return isApplication(tag) ? (this.known.get(tag) ?? this.learn(tag)) : undefined;
  }

  private learn(tag: number): FunctionSymbol | undefined {
    const name = this.names.at(tag - TAG.SYMBOL);
    if (name === undefined) return undefined;
    const arity = name.detail >> 1;
    const symbol = Object.freeze({
      name: name.text,
      arity,
      quoted: (name.detail & 1) === 1,
      header: arity === 0 ? (constant(tag) as number as Header) : branchHeader(tag, arity),
      constant: arity === 0 ? constant(tag) : undefined,
    });
    this.known.set(tag, symbol);
    return symbol;
  }
}
