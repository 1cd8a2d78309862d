/** What a tag says about its node. No other file relies on the order of the tags. */
import { TAG } from './layout.js';

const {
  ANNOTATED,
  BIGINT,
  DICTIONARY,
  DOUBLES,
  INTEGER,
  MAP,
  NUMBER,
  RECORD,
  ROPE,
  SET,
  SHORT_STRING,
  SYMBOL,
  UTF16,
  VECTOR,
} = TAG;

/** A hole counts as one, and reads as undefined. */
export function isPrimitive(tag: number): boolean {
  return tag < DOUBLES;
}

/** A primitive that is an immediate or one data node. */
export function isFlatPrimitive(tag: number): boolean {
  return tag < BIGINT && tag !== ROPE;
}

/** A number that may be packed, which a REAL may not. */
export function isNumber(tag: number): boolean {
  return tag === INTEGER || tag === NUMBER;
}

export function isString(tag: number): boolean {
  return tag >= SHORT_STRING && tag <= ROPE;
}

/** For the tag of a data node that is a string. */
export function isLatin1(tag: number): boolean {
  return tag < UTF16;
}

/** An array, or an ATerm list. */
export function isVector(tag: number): boolean {
  return tag >= DOUBLES && tag < RECORD;
}

/** A vector that is one data node of numbers. */
export function isPacked(tag: number): boolean {
  return tag >= DOUBLES && tag < VECTOR;
}

/** For the tag of a vector: whether it has items, packed or not, and no vectors below it. */
export function isLeaf(tag: number): boolean {
  return tag <= VECTOR;
}

/** A plain object, in either form. */
export function isObject(tag: number): boolean {
  return tag === RECORD || tag === DICTIONARY;
}

export function isMapOrSet(tag: number): boolean {
  return tag === MAP || tag === SET;
}

/** An object or a Map. */
export function hasKeyedValues(tag: number): boolean {
  return tag >= RECORD && tag <= MAP;
}

/** An object, Map or Set: what `Entries` steps through. */
export function hasEntries(tag: number): boolean {
  return tag >= RECORD && tag <= SET;
}

/** A large object, a Map or a Set. */
export function hasTable(tag: number): boolean {
  return tag >= DICTIONARY && tag <= SET;
}

/** An array, object, Map or Set. */
export function isContainer(tag: number): boolean {
  return tag >= DOUBLES && tag <= SET;
}

/** An application, tuple, placeholder or annotated term. It has no JavaScript form, and its members are its children. */
export function isTermOnly(tag: number): boolean {
  return tag >= ANNOTATED;
}

export function isApplication(tag: number): boolean {
  return tag >= SYMBOL;
}

/** Whether its members can be replaced. Those of a Set are its keys, and cannot. */
export function isEditable(tag: number): boolean {
  return (tag >= DOUBLES && tag <= MAP) || tag >= ANNOTATED;
}
