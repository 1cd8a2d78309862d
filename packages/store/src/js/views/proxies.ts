/** The views of arrays and objects. The target of each proxy only tells the traps which node it stands for. */
import type { Ref } from '@termheap/core';
import { IMMEDIATE } from '../../nodes/layout.js';
import { Entries, lengthOf } from '../../nodes/members.js';
import { Cursor, numberAt } from '../../nodes/vectors.js';
import type { Lease } from '../../thread/leases.js';
import { memberOf } from '../../thread/lookup.js';
import { INSPECT, preview } from '../preview.js';
import { readOnly, type ViewOf } from './common.js';

const { HOLE, PACKED } = IMMEDIATE;

interface Target {
  readonly lease: Lease;
  readonly ref: Ref;
  /** `util.inspect` looks at the target, and not through the traps. */
  readonly [INSPECT]: (depth: number | null) => string;
}

function memberAt({ lease, ref }: Target, key: string | symbol): Ref {
  lease.check();
  return typeof key === 'string' ? memberOf(lease, ref, key) : HOLE;
}

function handlerFor(
  prototype: object,
  ownKeys: (lease: Lease, ref: Ref) => string[],
  viewOf: ViewOf,
): ProxyHandler<Target> {
  const isLength = (key: string | symbol): boolean => prototype === Array.prototype && key === 'length';
  const lengthAt = ({ lease, ref }: Target): number => lengthOf(lease.context.words, ref);
  const valueAt = ({ lease, ref }: Target, key: string | symbol, member: Ref): unknown =>
    member === PACKED ? numberAt(lease.context.words, ref, Number(key)) : viewOf(lease, member);
  return {
    get(target, key, receiver) {
      const member = memberAt(target, key);
      if (member !== HOLE) return valueAt(target, key, member);
      return isLength(key) ? lengthAt(target) : Reflect.get(prototype, key, receiver);
    },
    has: (target, key) => memberAt(target, key) !== HOLE || key in prototype,
    getOwnPropertyDescriptor(target, key) {
      const member = memberAt(target, key);
      // A proxy may not describe a property as fixed unless its target has it so.
      if (isLength(key)) return { value: lengthAt(target), writable: true, enumerable: false, configurable: false };
      if (member === HOLE) return undefined;
      return { value: valueAt(target, key, member), writable: false, enumerable: true, configurable: true };
    },
    ownKeys({ lease, ref }) {
      lease.check();
      return ownKeys(lease, ref);
    },
    getPrototypeOf: () => prototype,
    set: () => readOnly(),
    defineProperty: () => readOnly(),
    deleteProperty: () => readOnly(),
    setPrototypeOf: () => readOnly(),
    preventExtensions: () => readOnly(),
  };
}

function arrayKeys(lease: Lease, ref: Ref): string[] {
  const keys: string[] = [];
  const items = new Cursor(lease.context.words, ref);
  for (let i = items.skipHoles(0); i < items.length; i = items.skipHoles(i + 1)) keys.push(String(i));
  return [...keys, 'length'];
}

function isIndex(key: string): boolean {
  return key.charCodeAt(0) <= 0x39 && String(Number(key) >>> 0) === key && key !== '4294967295';
}

function objectKeys(lease: Lease, ref: Ref): string[] {
  const { words, cache } = lease.context;
  const keys: string[] = [];
  const indexes: string[] = [];
  for (const entries = new Entries(words, ref); entries.next(); ) {
    const key = cache.string(entries.key, lease.id);
    (isIndex(key) ? indexes : keys).push(key);
  }
  // The order of any object, also after `set` has added an index.
  return indexes.length === 0 ? keys : indexes.sort((a, b) => Number(a) - Number(b)).concat(keys);
}

function targetFor(base: object, lease: Lease, ref: Ref): Target {
  return Object.assign(base, { lease, ref, [INSPECT]: (depth: number | null) => preview(lease, ref, depth) });
}

export function proxyMakers(viewOf: ViewOf): Record<'arrayProxy' | 'objectProxy', (lease: Lease, ref: Ref) => object> {
  const arrays = handlerFor(Array.prototype, arrayKeys, viewOf);
  const objects = handlerFor(Object.prototype, objectKeys, viewOf);
  return {
    arrayProxy: (lease, ref) => new Proxy(targetFor([], lease, ref), arrays),
    objectProxy: (lease, ref) => new Proxy(targetFor({}, lease, ref), objects),
  };
}
