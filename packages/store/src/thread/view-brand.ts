/** Tells a view from any other object, by a private field, which no trap of a user's proxy sees. */
import type { Term } from './terms.js';

class Returner {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: this is what lets a subclass put its field on any object.
    return object;
  }
}

class Brand extends Returner {
  readonly #term: Term;

  constructor(view: object, term: Term) {
    super(view);
    this.#term = term;
  }

  static termOf(value: object): Term | undefined {
    return #term in value ? value.#term : undefined;
  }
}

let anyView = false;

export function brand<V extends object>(view: V, term: Term): V {
  anyView = true;
  return new Brand(view, term) as object as V;
}

/** The borrowed Term that an object is the view of. */
export function termOfView(value: object): Term | undefined {
  return anyView ? Brand.termOf(value) : undefined;
}
