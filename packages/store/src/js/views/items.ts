/** `for...of` and spread on the lazy view of an array. The engine's own iterator would go through two traps for each item. */
import type { Ref } from '@termheap/core';
import { IMMEDIATE } from '../../nodes/layout.js';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { Cursor } from '../../nodes/vectors.js';
import type { Lease } from '../../thread/leases.js';
import { viewedNode } from '../../thread/view-brand.js';
import { viewerOf } from './common.js';

const { PACKED } = IMMEDIATE;

class ItemIterator implements Iterator<unknown> {
  readonly #lease: Lease;
  readonly #items: Cursor;
  #index = 0;

  constructor(lease: Lease, ref: Ref) {
    this.#lease = lease;
    this.#items = new Cursor(lease.context.words, ref);
  }

  next(): IteratorResult<unknown> {
    const viewer = viewerOf(this.#lease);
    const items = this.#items;
    const index = this.#index;
    const done = index === items.length;
    let value: unknown;
    if (!done) {
      const item = items.at(index);
      value = item === PACKED ? items.number(index) : viewer.read(item);
      this.#index++;
    }
    // One literal, so that the engine can do without it.
    return { done, value };
  }
}

// This makes it iterable, and gives it iterator helpers where the engine has them.
Object.setPrototypeOf(ItemIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())));

/** `this` is something else than the view if a user's proxy is round it. */
export function items(this: unknown[]): Iterator<unknown> {
  const node = viewedNode(this);
  node?.lease.check();
  return node ? new ItemIterator(node.lease, node.ref) : Array.prototype.values.call(this);
}

keepSpecimens(new ItemIterator(STAND_IN, 0 as Ref));
