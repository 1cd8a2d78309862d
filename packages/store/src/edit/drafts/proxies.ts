/** The faces of objects and arrays. */
import { DRAFT, type Draft } from './draft.js';

/** What a proxy asks of its draft. The session has been checked. */
export interface Properties extends Draft {
  /** Returns ABSENT for a property that is not there. */
  get(key: string): unknown;
  has(key: string): boolean;
  set(key: string, value: unknown): void;
  delete(key: string): void;
  keys(): string[];
}

export const ABSENT = Symbol('absent');

export interface Target {
  readonly [DRAFT]: Draft;
}

function live(target: Target): Properties {
  const draft = target[DRAFT];
  draft.session.check();
  return draft as Properties;
}

function refuse(target: Target, what: string): never {
  live(target);
  throw new TypeError(`A draft cannot ${what}: a term has only plain data.`);
}

function set(target: Target, key: string | symbol, value: unknown): boolean {
  if (typeof key === 'symbol') refuse(target, 'have a symbol as a key');
  live(target).set(key, value);
  return true;
}

/** `methods` take the place of the prototype's. */
export function handlerFor(prototype: object, methods?: ReadonlyMap<string | symbol, unknown>): ProxyHandler<Target> {
  return {
    get(target, key, receiver) {
      if (key === DRAFT) return target[DRAFT];
      const draft = live(target);
      const value = typeof key === 'string' ? draft.get(key) : ABSENT;
      return value !== ABSENT ? value : (methods?.get(key) ?? Reflect.get(prototype, key, receiver));
    },
    set,
    has(target, key) {
      const draft = live(target);
      return (typeof key === 'string' && draft.has(key)) || key in prototype;
    },
    deleteProperty(target, key) {
      const draft = live(target);
      if (key === 'length' && Array.isArray(target)) return false;
      if (typeof key === 'string') draft.delete(key);
      return true;
    },
    ownKeys: (target) => live(target).keys(),
    getOwnPropertyDescriptor(target, key) {
      const draft = live(target);
      const value = typeof key === 'string' ? draft.get(key) : ABSENT;
      const isMember = key !== 'length' || !Array.isArray(target);
      return value === ABSENT ? undefined : { value, writable: true, enumerable: isMember, configurable: isMember };
    },
    defineProperty(target, key, descriptor) {
      const { writable, enumerable, configurable } = descriptor;
      if (!('value' in descriptor) || writable === false || enumerable === false || configurable === false) {
        refuse(target, 'have a getter, a setter or a property that is fixed or hidden');
      }
      return set(target, key, descriptor.value);
    },
    getPrototypeOf(target) {
      live(target);
      return prototype;
    },
    setPrototypeOf: (target) => refuse(target, 'change its prototype'),
    preventExtensions: (target) => refuse(target, 'be frozen or sealed'),
  };
}

export const OBJECT_HANDLER = handlerFor(Object.prototype);

/** The array index that a property name spells, or -1. */
export function indexIn(key: string): number {
  const { length } = key;
  if (length === 0 || length > 10 || (length > 1 && key.charCodeAt(0) === 0x30)) return -1;
  let index = 0;
  for (let i = 0; i < length; i++) {
    const digit = key.charCodeAt(i) - 0x30;
    if (digit < 0 || digit > 9) return -1;
    index = index * 10 + digit;
  }
  return index < 2 ** 32 - 1 ? index : -1;
}

/** The order of any object: indexes first, from low to high. */
export function inObjectOrder(keys: string[]): string[] {
  const indexes = keys.filter((key) => indexIn(key) >= 0);
  if (indexes.length === 0) return keys;
  return indexes.sort((a, b) => Number(a) - Number(b)).concat(keys.filter((key) => indexIn(key) < 0));
}

export function copyObject(draft: Properties): object {
  return Object.fromEntries(draft.keys().map((key) => [key, draft.get(key)]));
}
