import type { Header, Ref, Store } from '@termheap/store';
import { foldTerm, type SpecApplication, type SpecSymbol, type SpecTerm } from '../rec/spec.js';

/** The store's limits: the length of a name, the number of symbols, and the characters that it keeps for each. */
const MAX_NAME_LENGTH = 4000;
const MAX_SYMBOLS = 524_224;
const AVERAGE_NAME_LENGTH = 100;

/** No name in a file has a `#`, so those that are made here are unlike all others. */
function storedName({ name, index, standsFor, added }: SpecSymbol): string {
  if (added && standsFor === undefined) return `#${index}`;
  return name.length > MAX_NAME_LENGTH ? `${name.slice(0, MAX_NAME_LENGTH)}#${standsFor ?? index}` : name;
}

/** The `maxSymbols` of a store that is to hold these, and `spare` more. */
export function roomFor(symbols: readonly SpecSymbol[], spare: number): number {
  const needed = symbols.reduce((sum, each) => sum + Math.ceil(storedName(each).length / AVERAGE_NAME_LENGTH), spare);
  return Math.min(MAX_SYMBOLS, needed);
}

/** The symbols of a specification, as one store knows them. */
export class Signature {
  /** By the index of the symbol. */
  readonly headers: readonly Header[];

  constructor(
    private readonly store: Store,
    readonly symbols: readonly SpecSymbol[],
  ) {
    this.headers = symbols.map((each) => store.symbol(storedName(each), each.argumentSorts.length).header);
  }

  /** Puts a term without variables in the heap as it is, and returns an owned reference. */
  build(term: SpecTerm): Ref {
    const { build, release } = this.store.raw;
    const inHand: Ref[] = [];
    try {
      return foldTerm<Ref>(term, (part, args) => {
        const node = build(this.headers[(part as SpecApplication).symbol.index], args, 0);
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
