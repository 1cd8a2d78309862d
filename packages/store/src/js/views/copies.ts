/** The views that are real objects and arrays, frozen. They are made only of what `weigh` has passed, which bounds the nesting. */
import { HEADER, type Ref } from '@termheap/core';
import { IMMEDIATE, TAG } from '../../nodes/layout.js';
import { Entries } from '../../nodes/members.js';
import { packedAt, packedLength } from '../../nodes/packed.js';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { isPacked } from '../../nodes/tags.js';
import { Cursor } from '../../nodes/vectors.js';
import type { Lease } from '../../thread/leases.js';
import type { ReadCache } from '../../thread/read-cache.js';
import { CopyBrand } from '../../thread/view-brand.js';
import { define } from './common.js';

const { LENGTH_MASK } = HEADER;
const { HOLE, PACKED } = IMMEDIATE;
const { VECTOR } = TAG;
const { freeze } = Object;

type Plain = Record<string, unknown>;

export interface Copier {
  readonly lease: Lease;
  readonly words: Int32Array;
  readonly cache: ReadCache;
  /** The view that a member has already, or else a copy. */
  copy(ref: Ref): unknown;
}

export function copyRecord(copier: Copier, ref: Ref): object {
  const { words, lease } = copier;
  const { names, assignable } = copier.cache.keys(words[ref + 1], lease.id);
  const record: Plain = {};
  // Branding is fastest while all objects still look alike.
  new CopyBrand(record, lease, ref);
  for (let i = 0; i < names.length; i++) {
    const value = copier.copy(words[ref + 2 + i] as Ref);
    if (assignable) record[names[i]] = value;
    else define(record, names[i], value);
  }
  return freeze(record);
}

export function copyDictionary(copier: Copier, ref: Ref): object {
  const dictionary: Plain = {};
  new CopyBrand(dictionary, copier.lease, ref);
  for (const entries = new Entries(copier.words, ref); entries.next(); ) {
    const key = copier.copy(entries.key) as string;
    if (key in Object.prototype) define(dictionary, key, copier.copy(entries.value));
    else dictionary[key] = copier.copy(entries.value);
  }
  return freeze(dictionary);
}

export function copyArray(copier: Copier, ref: Ref, tag: number): object {
  const { words } = copier;
  let array: unknown[];
  if (isPacked(tag)) {
    array = slots(packedLength(words, ref));
    for (let i = 0; i < array.length; i++) array[i] = packedAt(words, ref, i);
  } else if (tag === VECTOR) {
    array = slots(words[ref] & LENGTH_MASK);
    for (let i = 0; i < array.length; i++) {
      const item = words[ref + 1 + i] as Ref;
      if (item === HOLE) delete array[i];
      else array[i] = copier.copy(item);
    }
  } else {
    const items = new Cursor(words, ref);
    array = slots(0);
    for (let i = items.skipHoles(0); i < items.length; i = items.skipHoles(i + 1)) {
      const item = items.at(i);
      array[i] = item === PACKED ? items.number(i) : copier.copy(item);
    }
    if (array.length !== items.length) array.length = items.length;
  }
  new CopyBrand(array, copier.lease, ref);
  return freeze(array);
}

/** V8 cannot freeze an array in the form that it has for numbers alone, and converting one is slow. These never have it. */
function slots(length: number): unknown[] {
  if (length === 2) return [null, null];
  if (length === 3) return [null, null, null];
  const array: unknown[] = new Array(length || 1);
  array[0] = null;
  if (length === 0) array.pop();
  return array;
}

for (const blank of [{}, slots(1), slots(2)]) keepSpecimens(freeze(new CopyBrand(blank, STAND_IN, 0 as Ref)));
