/**
 * Tells a view from any other object, by private fields, which no trap of a user's proxy sees. An object gets them before
 * it is frozen.
 *
 * Two classes do the same, for speed: V8 adds a private field inline only where it has seen few kinds of object, and a walk
 * makes copies by the million.
 */
import type { Ref } from '@termheap/core';
import type { Lease } from './leases.js';

class Returner {
  constructor(object: object) {
    // biome-ignore lint/correctness/noConstructorReturn: this is what lets a subclass put its fields on any object.
    return object;
  }
}

let anyView = false;

/** Call this before the first view is made. Until then, `from` is spared a check of each object. */
export function expectViews(): void {
  anyView = true;
}

/** For an array, or an object that has no keys yet. */
export class CopyBrand extends Returner {
  readonly #lease: Lease;
  readonly #ref: Ref;

  constructor(view: object, lease: Lease, ref: Ref) {
    super(view);
    this.#lease = lease;
    this.#ref = ref;
  }

  static nodeOf(value: object): ViewedNode | undefined {
    return #ref in value ? { lease: value.#lease, ref: value.#ref } : undefined;
  }
}

/** For any other view. */
export class Brand extends Returner {
  readonly #node: ViewedNode;

  constructor(view: object, lease: Lease, ref: Ref) {
    super(view);
    this.#node = { lease, ref };
  }

  static nodeOf(value: object): ViewedNode | undefined {
    return #node in value ? value.#node : undefined;
  }
}

export interface ViewedNode {
  readonly lease: Lease;
  readonly ref: Ref;
}

/** The node that an object is the view of, if it is one. */
export function viewedNode(value: object): ViewedNode | undefined {
  return anyView ? (Brand.nodeOf(value) ?? CopyBrand.nodeOf(value)) : undefined;
}
