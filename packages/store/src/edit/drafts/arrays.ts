/**
 * The draft of an array. The methods that move items work on the tree, and so take time in proportion to what they add or
 * remove. All others are the engine's own, which go through the proxy.
 */
import type { Ref } from '@termheap/core';
import { IMMEDIATE } from '../../nodes/layout.js';
import { storeVector } from './close-vector.js';
import { DRAFT, Draft, draftBehind, INSPECT, inspectDraft } from './draft.js';
import { OpenVector } from './open-vector.js';
import { ABSENT, handlerFor, indexIn, type Properties } from './proxies.js';
import type { Slot, Writer } from './slots.js';

const { HOLE } = IMMEDIATE;

type Compare = (a: unknown, b: unknown) => number;

/** `Array.isArray` looks at the target. */
class ArrayTarget extends Array {
  readonly [DRAFT]: Draft;

  constructor(draft: Draft) {
    super();
    this[DRAFT] = draft;
  }
}
Object.defineProperty(ArrayTarget.prototype, INSPECT, { value: inspectDraft });

/** An item while it is sorted. It keeps its slot, so that a string, say, is not stored again. */
class Sorted {
  constructor(
    readonly slot: Slot,
    readonly value: unknown,
  ) {}

  toString(): string {
    return `${this.value}`;
  }
}

export class ArrayDraft extends Draft implements Properties {
  readonly face: object = new Proxy(new ArrayTarget(this), HANDLER);
  private readonly items = new OpenVector(this.session.words, this.base);

  get length(): number {
    return this.items.length;
  }

  get(key: string): unknown {
    const index = indexIn(key);
    if (index < 0) return key === 'length' ? this.length : ABSENT;
    return this.hasItem(index) ? this.read(index) : ABSENT;
  }

  has(key: string): boolean {
    const index = indexIn(key);
    return index >= 0 && this.hasItem(index);
  }

  set(key: string, value: unknown): void {
    const index = indexIn(key);
    if (index >= 0) this.put(index, this.session.slotFor(value));
    else if (key === 'length') this.resize(+(value as number));
    else throw new TypeError(`An array in a term has only items and a length, and no property ${JSON.stringify(key)}.`);
  }

  /** As in immer, this leaves undefined, and no hole. */
  delete(key: string): void {
    const index = indexIn(key);
    if (index >= 0 && index < this.length) this.put(index, undefined);
  }

  keys(): string[] {
    return [...this.indexes().map(String), 'length'];
  }

  copy(): object {
    return this.slice(0, this.length);
  }

  gather(into: object[]): void {
    this.items.gather(into);
  }

  store(writer: Writer): Ref {
    return storeVector(writer, this.items, true);
  }

  /** Returns the new length. */
  insert(index: number, values: readonly unknown[]): number {
    this.replace(index, index, values);
    return this.length;
  }

  /** Returns the items that it removes. */
  splice(start: number, end: number, values: readonly unknown[]): unknown[] {
    const removed = this.slice(start, end);
    this.replace(start, end, values);
    return removed;
  }

  reverse(): object {
    const { items } = this;
    this.write();
    for (let low = 0, high = items.length - 1; low < high; low++, high--) {
      const [first, last] = [items.at(low), items.at(high)];
      // So runs of holes stay closed.
      if (first === last) continue;
      items.set(low, last);
      items.set(high, first);
    }
    return this.face;
  }

  sort(compare: Compare | undefined): object {
    const { length } = this;
    // The engine puts undefined last without comparing it.
    const sorted = this.indexes().map((index) => {
      const value = this.read(index);
      return value === undefined ? undefined : new Sorted(this.items.at(index), value);
    });
    sorted.sort(compare && ((a, b) => compare((a as Sorted).value, (b as Sorted).value)));
    for (let i = 0; i < sorted.length; i++) this.put(i, sorted[i]?.slot);
    if (sorted.length < length) {
      this.resize(sorted.length);
      this.resize(length);
    }
    return this.face;
  }

  /** Where a draft is among the items, or -1. No other item needs a draft for that. */
  indexOfDraft(draft: Draft): number {
    const { items } = this;
    for (let i = items.skipHoles(0); i < items.length; i = items.skipHoles(i + 1)) if (items.at(i) === draft) return i;
    return -1;
  }

  private hasItem(index: number): boolean {
    return index < this.length && this.items.at(index) !== HOLE;
  }

  private read(index: number): unknown {
    return this.readItem(this.items, index);
  }

  private put(index: number, slot: Slot): void {
    const { items } = this;
    this.write();
    if (index >= items.length) items.resize(index + 1);
    items.set(index, slot);
  }

  private resize(length: number): void {
    if (length !== length >>> 0) throw new RangeError('Invalid array length');
    this.write();
    this.items.resize(length);
  }

  private replace(start: number, end: number, values: readonly unknown[]): void {
    if (start === end && values.length === 0) return;
    const slots = values.map((value) => this.session.slotFor(value));
    this.write();
    // Overwriting leaves the tree in its shape, so that more of it stays shared.
    const common = Math.min(end - start, slots.length);
    this.items.insert(end, common === 0 ? slots : slots.slice(common));
    for (let i = 0; i < common; i++) this.items.set(start + i, slots[i]);
    this.items.remove(start + common, end);
  }

  private slice(start: number, end: number): unknown[] {
    const { items } = this;
    const values: unknown[] = [];
    for (let i = items.skipHoles(start, end); i < end; i = items.skipHoles(i + 1, end))
      values[i - start] = this.read(i);
    if (values.length < end - start) values.length = end - start;
    return values;
  }

  /** Those that have no hole. */
  private indexes(): number[] {
    const { items } = this;
    const indexes: number[] = [];
    for (let i = items.skipHoles(0); i < items.length; i = items.skipHoles(i + 1)) indexes.push(i);
    return indexes;
  }
}

function toInteger(value: unknown): number {
  return Math.trunc(+(value as number)) || 0;
}

function splice(draft: ArrayDraft, args: unknown[]): unknown[] {
  const from = toInteger(args[0]);
  const count = args.length === 1 ? Number.POSITIVE_INFINITY : Math.max(toInteger(args[1]), 0);
  const { length } = draft;
  const start = from < 0 ? Math.max(length + from, 0) : Math.min(from, length);
  return draft.splice(start, Math.min(start + count, length), args.slice(2));
}

function indexOf(draft: ArrayDraft, args: unknown[]): number | typeof ABSENT {
  const [value] = args;
  const sought = args.length === 1 && typeof value === 'object' && value !== null ? draftBehind(value) : undefined;
  return sought?.session === draft.session ? draft.indexOfDraft(sought) : ABSENT;
}

/** Each may return ABSENT, to leave a call to the engine's own method. */
const METHODS: Readonly<Record<string, (draft: ArrayDraft, args: unknown[]) => unknown>> = {
  push: (draft, args) => draft.insert(draft.length, args),
  unshift: (draft, args) => draft.insert(0, args),
  pop: (draft) => draft.splice(Math.max(draft.length - 1, 0), draft.length, [])[0],
  shift: (draft) => draft.splice(0, Math.min(draft.length, 1), [])[0],
  splice,
  indexOf,
  reverse: (draft) => draft.reverse(),
  sort: (draft, [compare]) =>
    compare === undefined || typeof compare === 'function' ? draft.sort(compare as Compare | undefined) : ABSENT,
};

function method(name: string): (this: object, ...args: unknown[]) => unknown {
  const [own, general] = [METHODS[name], Reflect.get(Array.prototype, name)];
  return function (...args) {
    const draft = draftBehind(Object(this));
    draft?.session.check();
    const result = draft instanceof ArrayDraft ? own(draft, args) : ABSENT;
    return result === ABSENT ? Reflect.apply(general, this, args) : result;
  };
}

const HANDLER = handlerFor(Array.prototype, new Map(Object.keys(METHODS).map((name) => [name, method(name)])));
