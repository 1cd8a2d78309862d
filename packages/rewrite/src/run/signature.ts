import type { Header, Ref, Store } from '@termheap/store';
import { arrange } from '../compile/arrange.js';
import type { Sorts } from '../compile/sorts.js';
import type { Layout } from '../engine/layout.js';
import { foldTerm, type Spec, type SpecApplication, type SpecSymbol, type SpecTerm } from '../rec/spec.js';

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
    this.layout = arrange(spec, sorts, maxBytes, MAX_SYMBOLS - spec.symbols.length, (symbol, slots) => {
      const name = slots === symbol.argumentSorts.length ? storedName(symbol) : `#${symbol.index}`;
      return store.symbol(name, slots).header;
    });
  }

  /** Puts a term without variables in the heap as it is, and returns an owned reference. */
  build(term: SpecTerm): Ref {
    const { build, release } = this.store.raw;
    const inHand: Ref[] = [];
    try {
      return foldTerm<Ref>(term, (part, args) => {
        const node = build(this.layout.headers[(part as SpecApplication).symbol.index] as Header, args, 0);
        inHand.length -= args.length;
        inHand.push(node);
        return node;
      });
    } catch (error) {
      for (const node of inHand) release(node);
      throw error;
    }
  }
}
