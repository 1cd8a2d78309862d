/**
 * The traps that the proxies of arrays and objects share.
 *
 * A view says that it is frozen, which tells immer and other libraries to leave it alone. A proxy may only say so if its
 * target is frozen too, and has the same properties. So the target is empty until someone asks, and is filled then.
 */
import type { Ref } from '@termheap/core';
import { IMMEDIATE } from '../../nodes/layout.js';
import type { Lease } from '../../thread/leases.js';
import { define, readOnly, viewerOf } from './common.js';

const { HOLE } = IMMEDIATE;

export abstract class Handler implements ProxyHandler<object> {
  protected frozen = false;
  private filled = false;

  constructor(
    readonly lease: Lease,
    readonly ref: Ref,
    private readonly prototype: object,
  ) {}

  abstract get(target: object, key: string | symbol, receiver: unknown): unknown;
  /** The member under a key, or a hole. */
  protected abstract find(key: string | symbol): Ref;
  protected abstract keys(): string[];

  has(_target: object, key: string | symbol): boolean {
    this.lease.check();
    return this.find(key) !== HOLE || key in this.prototype;
  }

  getOwnPropertyDescriptor(target: object, key: string | symbol): PropertyDescriptor | undefined {
    this.lease.check();
    if (this.frozen) return Reflect.getOwnPropertyDescriptor(target, key);
    const member = this.find(key);
    if (member === HOLE) return undefined;
    return { value: this.memberValue(key, member), writable: false, enumerable: true, configurable: true };
  }

  ownKeys(): string[] {
    this.lease.check();
    return this.keys();
  }

  getPrototypeOf(): object {
    return this.prototype;
  }

  isExtensible(target: object): boolean {
    return !this.preventExtensions(target);
  }

  preventExtensions(target: object): boolean {
    if (this.frozen) return true;
    this.fill(target);
    Object.freeze(Object.setPrototypeOf(target, this.prototype));
    this.frozen = true;
    return true;
  }

  /** `Object.freeze` defines each property again, as it is. */
  defineProperty(target: object, key: string | symbol, descriptor: PropertyDescriptor): boolean {
    return (this.frozen && !('value' in descriptor) && Reflect.defineProperty(target, key, descriptor)) || readOnly();
  }

  set(): never {
    readOnly();
  }

  deleteProperty(): never {
    readOnly();
  }

  setPrototypeOf(): never {
    readOnly();
  }

  /** Gives the target the properties of the view. */
  fill(target: object): void {
    if (this.filled) return;
    this.lease.check();
    for (const key of this.keys()) {
      const member = this.find(key);
      if (member !== HOLE) define(target, key, this.memberValue(key, member));
      else (target as unknown[]).length = this.get(target, 'length', target) as number;
    }
    this.filled = true;
  }

  protected memberValue(_key: string | symbol, member: Ref): unknown {
    return viewerOf(this.lease).peek(member);
  }
}
