/** Finds and replaces objects anywhere in a plain value, without changing the value. It goes where `structuredClone` goes. */
import { classify } from '../js/classify.js';

type Plain = Record<string, unknown>;

/** A container that was met. */
interface Place {
  readonly source: object;
  readonly type: 'array' | 'plain' | 'Map' | 'Set' | 'Error';
  /** The names of the properties that hold objects. */
  readonly keys: string[];
  /** The value of each such property; or every member of a Set, or every key and value of a Map in turn. */
  readonly members: unknown[];
  readonly parents: Place[];
  copy: object | undefined;
}

function placeOf(source: object): Place | undefined {
  const type = Array.isArray(source) ? 'array' : classify(source);
  const keys: string[] = [];
  const members: unknown[] = [];
  if (type === 'Map') Map.prototype.forEach.call(source, (value, key) => members.push(key, value));
  else if (type === 'Set') Set.prototype.forEach.call(source, (value) => members.push(value));
  else if (type !== 'array' && type !== 'plain' && type !== 'Error') return undefined;
  // Listing the keys of a long array of numbers would cost far more than posting it.
  else if (type !== 'array' || !isDenseAndFlat(source as unknown[])) {
    for (const key of type === 'Error' ? Object.getOwnPropertyNames(source) : Object.keys(source)) {
      const value = (source as Plain)[key];
      if (!isObject(value)) continue;
      keys.push(key);
      members.push(value);
    }
  }
  return members.length === 0 ? undefined : { source, type, keys, members, parents: [], copy: undefined };
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

function isDenseAndFlat(array: readonly unknown[]): boolean {
  for (let i = 0; i < array.length; i++) if (array[i] === undefined || isObject(array[i])) return false;
  return true;
}

function define(target: object, key: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

/** A copy in which the members that are objects are yet to be set. */
function shallowCopy({ source, type }: Place): object {
  if (type === 'Map') return new Map();
  if (type === 'Set') return new Set();
  if (type === 'plain') return { ...source };
  if (type === 'array') return Object.assign(new Array((source as unknown[]).length), source);
  const error = Object.setPrototypeOf(new Error(), Object.getPrototypeOf(source));
  for (const key of Object.getOwnPropertyNames(source)) {
    define(error, key, (source as Plain)[key], Object.prototype.propertyIsEnumerable.call(source, key));
  }
  return error;
}

function fill({ type, keys, copy }: Place, members: readonly unknown[]): void {
  if (type === 'Set') for (const member of members) (copy as Set<unknown>).add(member);
  else if (type !== 'Map') for (const [i, key] of keys.entries()) (copy as Plain)[key] = members[i];
  else for (let i = 0; i < members.length; i += 2) (copy as Map<unknown, unknown>).set(members[i], members[i + 1]);
}

/**
 * `replacement` is asked once about each object, and returns what takes its place, or undefined to look inside it. Only the
 * containers that lead to a replacement are copied, so a port or buffer in a transfer list stays the same object.
 */
export function replaceIn(root: unknown, replacement: (object: object) => unknown): unknown {
  if (!isObject(root)) return root;
  const whole = replacement(root);
  if (whole !== undefined) return whole;
  const top = placeOf(root);
  if (top === undefined) return root;
  const replaced = new Map<unknown, unknown>();
  const places = new Map<object, Place | undefined>().set(root, top);
  const changed: Place[] = [];
  const unvisited = [top];

  const meet = (object: object, parent: Place): void => {
    if (!places.has(object)) {
      const other = replacement(object);
      const place = other === undefined ? placeOf(object) : undefined;
      places.set(object, place);
      if (other !== undefined) replaced.set(object, other);
      if (place !== undefined) unvisited.push(place);
    }
    if (replaced.has(object)) changed.push(parent);
    else places.get(object)?.parents.push(parent);
  };
  for (const place of unvisited) for (const member of place.members) if (isObject(member)) meet(member, place);

  const copied: Place[] = [];
  for (const place of changed) {
    if (place.copy !== undefined) continue;
    place.copy = shallowCopy(place);
    replaced.set(place.source, place.copy);
    copied.push(place);
    for (const parent of place.parents) changed.push(parent);
  }
  const final = (value: unknown): unknown => (replaced.has(value) ? replaced.get(value) : value);
  for (const place of copied) fill(place, place.members.map(final));
  return final(root);
}
