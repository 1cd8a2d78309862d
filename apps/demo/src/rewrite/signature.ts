import type { Header, Ref, Store } from '@termheap/store';
import { type Application, type FunctionSymbol, fold, type Term } from './rec/spec.js';

/** The symbols of a specification, as one store knows them. */
export class Signature {
  /** By the index of the symbol. */
  readonly headers: readonly Header[];
  readonly names: ReadonlyMap<number, string>;

  constructor(
    private readonly store: Store,
    symbols: readonly FunctionSymbol[],
  ) {
    // The store limits the length of a name, and only the printer needs the real one.
    this.headers = symbols.map(
      (each) => store.symbol(`s${each.standsFor ?? each.index}`, each.argumentSorts.length).header,
    );
    this.names = new Map(symbols.map(({ name }, i) => [this.headers[i], name]));
  }

  /** Puts a term without variables in the heap as it is, and returns an owned reference. */
  build(term: Term): Ref {
    const { build } = this.store.raw;
    return fold<Ref>(term, (part, args) => build(this.headers[(part as Application).symbol.index], args, 0));
  }
}
