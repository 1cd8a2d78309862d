/**
 * The targets of the proxies. `util.inspect` looks at a target, and not through the traps, so a target shows a preview.
 * node:assert switches previews off when it prints a difference. But it asks for the `Symbol.toStringTag` of an object before
 * it lists the keys, and that is when a target fills itself.
 */

import { viewedNode } from '../../thread/view-brand.js';
import { INSPECT, preview } from '../preview.js';
import type { Handler } from './handler.js';

function targetClass(Base: new () => object): new (handler: Handler) => object {
  class Target extends Base {
    readonly #handler: Handler;

    constructor(handler: Handler) {
      super();
      this.#handler = handler;
    }

    get [Symbol.toStringTag](): undefined {
      if (!(#handler in this)) return undefined;
      const { lease } = this.#handler;
      if (!lease.released && !lease.context.closed) this.#handler.fill(this);
      return undefined;
    }

    /** This is called on the proxy, or on the target if `showProxy` is set. */
    [INSPECT](depth: number | null): unknown {
      const node = #handler in this ? this.#handler : viewedNode(this);
      // It has none if it is a user's proxy round the view.
      return node ? preview(node.lease, node.ref, depth) : this;
    }
  }
  // So that it is shown as a plain array or object.
  Reflect.deleteProperty(Target.prototype, 'constructor');
  return Target;
}

export const ArrayTarget = targetClass(Array);
export const ObjectTarget = targetClass(Object);
