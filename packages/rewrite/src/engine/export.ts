/** Turns a normal form as the rules hold it into a term of the store, with a node for each application. */
import type { Header, Raw, Ref } from '@termheap/store';
import { compoundOf, type Layout, zeroOf } from './layout.js';

/** The copies of nodes are kept in pages of so many references, since one Map could not hold them all. */
const PAGE_BITS = 8;
const MAX_RECORDS = 2 ** 20;

/** A term whose arguments are being copied. Those that are done lie on the stack of results from `start` on. */
interface Open {
  readonly ref: number;
  readonly symbol: number;
  readonly start: number;
}

/** One term's copy. It remembers borrowed references: each copy is on the stack of results, or inside one that is. */
class Exporter {
  private readonly pages = new Map<number, Int32Array>();
  /** By sort: the copies of numerals by their numbers, and of the others that take no node by their immediates. */
  private readonly records: Map<number, number>[] = [];
  private readonly numerals: number[][] = [];

  constructor(
    private readonly raw: Raw,
    private readonly layout: Layout,
    private readonly symbolOf: (header: number) => number,
  ) {}

  copy(root: Ref, rootSort: number): Ref {
    const { words, build } = this.raw;
    const { sorts, forms, headers } = this.layout;
    const path: Open[] = [];
    const results: number[] = [];
    const visit = (ref: number, sort: number): void => {
      const known = this.known(ref, sort);
      if (known !== 0) results.push(known);
      else
        path.push({
          ref,
          symbol: ref > 0 ? this.symbolOf(words[ref]) : compoundOf(sorts[sort], ref),
          start: results.length,
        });
    };
    for (visit(root, rootSort); path.length > 0; ) {
      const { ref, symbol, start } = path[path.length - 1];
      const form = forms[symbol];
      if (results.length - start < form.fields.length) {
        const { sort, slot, shift, mask } = form.fields[results.length - start];
        visit(((ref > 0 ? words[ref + 1 + slot] : ref) >> shift) | mask, sort);
        continue;
      }
      const copy = build(headers[symbol] as Header, results, start);
      if (ref > 0) this.pageOf(ref)[ref % 2 ** PAGE_BITS] = copy;
      else if (this.records[form.sort].size < MAX_RECORDS) this.records[form.sort].set(ref, copy);
      results.length = start;
      results.push(copy);
      path.pop();
    }
    return results[0] as Ref;
  }

  /** Returns an owned copy, or 0 if the arguments must be copied first. */
  private known(ref: number, sort: number): number {
    const { retain } = this.raw;
    const shape = this.layout.sorts[sort];
    if (ref > 0) return retain(this.pageOf(ref)[ref % 2 ** PAGE_BITS] as Ref);
    if (~ref < shape.constants.length) return this.layout.headers[shape.constants[~ref]];
    if (shape.kind === 'numeral') return this.numeral(zeroOf(shape) - ref, sort);
    this.records[sort] ??= new Map();
    return retain((this.records[sort].get(ref) ?? 0) as Ref);
  }

  /** All numerals of a sort are parts of the largest. */
  private numeral(number: number, sort: number): Ref {
    const { retain, build1 } = this.raw;
    const { sorts, headers } = this.layout;
    const { constants, compounds } = sorts[sort];
    this.numerals[sort] ??= [headers[constants[constants.length - 1]]];
    const chain = this.numerals[sort];
    let copy = retain(chain[Math.min(number, chain.length - 1)] as Ref);
    while (chain.length <= number) {
      copy = build1(headers[compounds[0]] as Header, copy);
      chain.push(copy);
    }
    return copy;
  }

  private pageOf(ref: number): Int32Array {
    const number = ref >> PAGE_BITS;
    if (!this.pages.has(number)) this.pages.set(number, new Int32Array(2 ** PAGE_BITS));
    return this.pages.get(number) as Int32Array;
  }
}

/** Returns an owned copy of a borrowed normal form. What that shares, the copy shares. */
export function exportTerm(
  raw: Raw,
  layout: Layout,
  symbolOf: (header: number) => number,
  root: Ref,
  sort: number,
): Ref {
  return new Exporter(raw, layout, symbolOf).copy(root, sort);
}
