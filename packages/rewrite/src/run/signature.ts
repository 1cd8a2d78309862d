import type { Header, Ref, Store } from '@termheap/store';
import { arrange } from '../compile/arrange.js';
import type { Sorts } from '../compile/sorts.js';
import type { Layout } from '../engine/layout.js';
import type { Spec, SpecApplication, SpecSymbol, SpecTerm } from '../rec/spec.js';

/** The store's limits: the length of a name, the number of symbols, and the characters that it keeps for each. */
const MAX_NAME_LENGTH = 4000;
const MAX_SYMBOLS = 524_224;
const AVERAGE_NAME_LENGTH = 100;

/** No name in a file has a `#`, so those that are made here are unlike all others. */
function storedName({ name, index, standsFor, added }: SpecSymbol): string {
  if (added && standsFor === undefined) return `#${index}`;
  return name.length > MAX_NAME_LENGTH ? `${name.slice(0, MAX_NAME_LENGTH)}#${standsFor ?? index}` : name;
}

/** The `maxSymbols` of a store that is to hold these. One with several arguments may need a second, for packed nodes. */
export function roomFor(symbols: readonly SpecSymbol[]): number {
  const room = (each: SpecSymbol): number =>
    Math.ceil(storedName(each).length / AVERAGE_NAME_LENGTH) + Number(each.argumentSorts.length > 1);
  return Math.min(
    MAX_SYMBOLS,
    symbols.reduce((sum, each) => sum + room(each), 1),
  );
}

/** The symbols of a specification, as one store knows them. */
export class Signature {
  readonly layout: Layout;

  constructor(
    private readonly store: Store,
    spec: Spec,
    sorts: Sorts,
    maxBytes: number,
  ) {
    const layout = arrange(spec, sorts, maxBytes, MAX_SYMBOLS - spec.symbols.length - 1, (symbol, slots) => {
      const name = slots === symbol.argumentSorts.length ? storedName(symbol) : `#${symbol.index}`;
      return store.symbol(name, slots).header;
    });
    this.layout = { ...layout, keeper: store.symbol('#', 1).header };
  }

  /** Puts a term without variables in the heap as it is, and returns an owned reference. */
  build(term: SpecTerm): Ref {
    const { build, release } = this.store.raw;
    const { headers } = this.layout;
    // Backwards, this has each term after its arguments, and those in order.
    const parts: SpecApplication[] = [];
    const pending = [term];
    for (let part = pending.pop(); part?.kind === 'application'; part = pending.pop()) {
      parts.push(part);
      for (const arg of part.args) pending.push(arg);
    }
    const inHand: Ref[] = [];
    let height = 0;
    try {
      for (let i = parts.length - 1; i >= 0; i--) {
        const start = height - parts[i].args.length;
        inHand[start] = build(headers[parts[i].symbol.index] as Header, inHand, start);
        height = start + 1;
      }
      return inHand[0];
    } catch (error) {
      for (const node of inHand.slice(0, height)) release(node);
      throw error;
    }
  }
}
