/** The lazy views of arrays and objects: proxies, each with a handler of its own that reads one node. */
import type { Ref } from '@termheap/core';
import { IMMEDIATE } from '../../nodes/layout.js';
import { Entries } from '../../nodes/members.js';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { Cursor } from '../../nodes/vectors.js';
import type { Lease } from '../../thread/leases.js';
import { memberOf } from '../../thread/lookup.js';
import { Brand } from '../../thread/view-brand.js';
import { viewerOf } from './common.js';
import { Handler } from './handler.js';
import { items } from './items.js';
import { ArrayTarget, ObjectTarget } from './targets.js';

const { HOLE, PACKED } = IMMEDIATE;
const MAX_INDEX = 2 ** 32 - 2;

/** The index of an array that a key spells, or -1. */
function toIndex(key: string): number {
  const { length } = key;
  if (length === 0 || length > 10 || (length > 1 && key.charCodeAt(0) === 0x30)) return -1;
  let index = 0;
  for (let i = 0; i < length; i++) {
    const digit = key.charCodeAt(i) - 0x30;
    if (digit < 0 || digit > 9) return -1;
    index = index * 10 + digit;
  }
  return index <= MAX_INDEX ? index : -1;
}

class ArrayHandler extends Handler {
  private readonly items: Cursor;

  constructor(lease: Lease, ref: Ref) {
    super(lease, ref, Array.prototype);
    this.items = new Cursor(lease.context.words, ref);
  }

  get(_target: object, key: string | symbol, receiver: unknown): unknown {
    const viewer = viewerOf(this.lease);
    if (key === 'length') return this.items.length;
    if (key === Symbol.iterator) return items;
    const member = this.find(key);
    if (member === HOLE) return Reflect.get(Array.prototype, key, receiver);
    return member === PACKED ? this.number(key) : viewer.read(member);
  }

  override getOwnPropertyDescriptor(target: object, key: string | symbol): PropertyDescriptor | undefined {
    if (key !== 'length' || this.frozen) return super.getOwnPropertyDescriptor(target, key);
    this.lease.check();
    // A proxy may not describe a property as fixed unless its target has it so.
    return { value: this.items.length, writable: true, enumerable: false, configurable: false };
  }

  protected find(key: string | symbol): Ref {
    const { items } = this;
    const index = typeof key === 'string' ? toIndex(key) : -1;
    if (index < 0 || index >= items.length) return HOLE;
    if (index < items.start) items.seek(index);
    return items.at(index);
  }

  protected override memberValue(key: string | symbol, member: Ref): unknown {
    return member === PACKED ? this.number(key) : super.memberValue(key, member);
  }

  protected keys(): string[] {
    const keys: string[] = [];
    const items = new Cursor(this.lease.context.words, this.ref);
    for (let i = items.skipHoles(0); i < items.length; i = items.skipHoles(i + 1)) keys.push(String(i));
    keys.push('length');
    return keys;
  }

  /** For the key that was found last. */
  private number(key: string | symbol): number {
    return this.items.number(toIndex(key as string));
  }
}

class ObjectHandler extends Handler {
  /** The keys and their members, once they have been listed. A loop then asks for them in order, and needs no look-up. */
  private names: string[] | undefined = undefined;
  private members: Ref[] = [];
  private position = 0;

  constructor(lease: Lease, ref: Ref) {
    super(lease, ref, Object.prototype);
  }

  get(_target: object, key: string | symbol, receiver: unknown): unknown {
    const viewer = viewerOf(this.lease);
    const member = this.find(key);
    return member === HOLE ? Reflect.get(Object.prototype, key, receiver) : viewer.read(member);
  }

  protected find(key: string | symbol): Ref {
    if (typeof key !== 'string') return HOLE;
    const { names, members, position } = this;
    if (names !== undefined && names.length > 0) {
      if (names[position] === key) return members[position];
      const next = position + 1 < names.length ? position + 1 : 0;
      if (names[next] === key) {
        this.position = next;
        return members[next];
      }
    }
    return memberOf(this.lease, this.ref, key);
  }

  protected keys(): string[] {
    this.position = 0;
    if (this.names !== undefined) return this.names;
    const { words, cache } = this.lease.context;
    let names: string[] = [];
    let members: Ref[] = [];
    const indexes: [name: string, member: Ref][] = [];
    for (const entries = new Entries(words, this.ref); entries.next(); ) {
      const name = cache.string(entries.key, this.lease.id);
      if (toIndex(name) >= 0) indexes.push([name, entries.value]);
      else {
        names.push(name);
        members.push(entries.value);
      }
    }
    if (indexes.length > 0) {
      // The order of any object, also after `set` has added an index.
      indexes.sort((a, b) => Number(a[0]) - Number(b[0]));
      names = indexes.map(([name]) => name).concat(names);
      members = indexes.map(([, member]) => member).concat(members);
    }
    this.members = members;
    this.names = names;
    return names;
  }
}

export function arrayProxy(lease: Lease, ref: Ref): object {
  const handler = new ArrayHandler(lease, ref);
  return new Brand(new Proxy(new ArrayTarget(handler), handler), lease, ref);
}

export function objectProxy(lease: Lease, ref: Ref): object {
  const handler = new ObjectHandler(lease, ref);
  return new Brand(new Proxy(new ObjectTarget(handler), handler), lease, ref);
}

keepSpecimens(arrayProxy(STAND_IN, 0 as Ref), objectProxy(STAND_IN, 0 as Ref));
