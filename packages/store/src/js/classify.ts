/** Sorts objects as `structuredClone` does: by their internal slots, so that subclasses and other realms work. */
import { isHostObject } from './opaque.js';

export type Class =
  'plain' | 'Map' | 'Set' | 'Date' | 'RegExp' | 'Error' | 'boxed' | 'ArrayBuffer' | 'view' | 'unsupported';

type Probe = (this: unknown) => unknown;

function getter(prototype: object, key: PropertyKey): Probe {
  return Object.getOwnPropertyDescriptor(prototype, key)?.get as Probe;
}

const typedArrayName = getter(Object.getPrototypeOf(Uint8Array.prototype), Symbol.toStringTag);
const UNBOXERS: readonly Probe[] = [Number, String, Boolean, BigInt].map((type) => type.prototype.valueOf);
/** Each throws unless its `this` is of the class. */
const PROBES: readonly (readonly [Class, Probe])[] = [
  ['Date', Date.prototype.getTime],
  ['Map', getter(Map.prototype, 'size')],
  ['Set', getter(Set.prototype, 'size')],
  ['RegExp', getter(RegExp.prototype, 'source')],
  ['ArrayBuffer', getter(ArrayBuffer.prototype, 'byteLength')],
  ...UNBOXERS.map((probe) => ['boxed', probe] as const),
];
const PROBE_OF_TAG = new Map<string, Probe>(PROBES);

function passes(probe: Probe, value: object): boolean {
  try {
    probe.call(value);
    return true;
  } catch {
    return false;
  }
}

export function tagNameOf(value: object): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

/** For an object that is no array. */
export function classify(value: object): Class {
  if (Object.prototype.toString.call(value) === '[object Object]') return 'plain';
  if (ArrayBuffer.isView(value)) return 'view';
  const tag = tagNameOf(value);
  if (tag === 'Arguments') return 'plain';
  // A probe that throws is slow, so the likely one goes first.
  const likely = PROBE_OF_TAG.get(tag);
  if (likely !== undefined && passes(likely, value)) return tag as Class;
  if (tag === 'Error' || value instanceof Error) return 'Error';
  return PROBES.find(([, probe]) => passes(probe, value))?.[0] ?? (isHostObject(value, tag) ? 'unsupported' : 'plain');
}

/** The bytes that an ArrayBuffer or a view shows, or undefined if it is detached. */
export function bytesOfBinary(value: object): Uint8Array | undefined {
  try {
    if (!ArrayBuffer.isView(value)) return new Uint8Array(value as ArrayBuffer);
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  } catch (error) {
    if (error instanceof TypeError) return undefined;
    throw error;
  }
}

export function unbox(value: object): unknown {
  return UNBOXERS.find((probe) => passes(probe, value))?.call(value);
}

export function viewName(view: ArrayBufferView): string {
  return (typedArrayName.call(view) as string | undefined) ?? 'DataView';
}

/** The classes of an error that has no more than a message, a stack and a cause. */
export const ERROR_CLASSES: ReadonlyMap<unknown, ErrorConstructor> = new Map(
  [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError].map((type) => [type.name, type]),
);
