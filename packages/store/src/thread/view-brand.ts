/** Tells a view from any other object, by private fields, which no trap of a user's proxy sees. */
import type { Ref } from '@termheap/core';
import type { Lease } from './leases.js';

class Returner {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: this is what lets a subclass put its fields on any object.
    return object;
  }
}

let anyView = false;

/** `new Brand(view, lease, ref)` marks an object that is not yet frozen as the view of a node. */
export class Brand extends Returner {
  readonly #lease: Lease;
  readonly #ref: Ref;

  constructor(view: object, lease: Lease, ref: Ref) {
    super(view);
    this.#lease = lease;
    this.#ref = ref;
    anyView = true;
  }

  static isOn(value: object): value is Brand {
    return anyView && #ref in value;
  }

  static lease(view: object): Lease {
    return (view as Brand).#lease;
  }

  static ref(view: object): Ref {
    return (view as Brand).#ref;
  }
}
