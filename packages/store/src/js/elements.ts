/** `size`, `at` and `slice`: a sequence by its elements, copying only what is asked for. */
import { InvalidArgumentError, type Ref } from '@termheap/core';
import { byteLength, elementAt, elementBytes, sliceBinary } from '../nodes/binary.js';
import { TAG, tagOf } from '../nodes/layout.js';
import { kindOf, lengthOf } from '../nodes/members.js';
import { sliceString } from '../nodes/strings.js';
import { isString, isTermOnly, isVector } from '../nodes/tags.js';
import type { Lease } from '../thread/leases.js';
import { exposeAt } from '../thread/lookup.js';
import { decodeRange } from './decode.js';

const { BINARY } = TAG;

function className(lease: Lease, binary: Ref): string {
  const { cache, words } = lease.context;
  return cache.string(words[binary + 1], lease.id);
}

function sequenceTag(lease: Lease, ref: Ref, verb: string): number {
  const tag = tagOf(lease.context.words, ref);
  if (isVector(tag) || tag === BINARY || isString(tag) || isTermOnly(tag)) return tag;
  throw new InvalidArgumentError(
    `${verb} works on an array, binary data, a string or the arguments of a term, and this is of kind ${kindOf(tag)}.`,
  );
}

/** As an array's own methods read it. No other type is converted, since that could run code which releases the term. */
function whole(index: number, verb: string): number {
  if (typeof index !== 'number')
    throw new InvalidArgumentError(`${verb} takes an index as a number, not as ${typeof index}.`);
  return Math.trunc(index) || 0;
}

function clamp(index: number, size: number): number {
  return index < 0 ? Math.max(size + index, 0) : Math.min(index, size);
}

export function sizeOf(lease: Lease, ref: Ref): number {
  const { words } = lease.context;
  if (tagOf(words, ref) !== BINARY) return lengthOf(words, ref);
  return byteLength(words, ref) / elementBytes(className(lease, ref));
}

export function elementOf(lease: Lease, ref: Ref, index: number): unknown {
  const { words } = lease.context;
  const tag = sequenceTag(lease, ref, 'at');
  const size = sizeOf(lease, ref);
  const given = whole(index, 'at');
  const position = given < 0 ? size + given : given;
  if (position < 0 || position >= size) return undefined;
  if (tag === BINARY) return elementAt(words, ref, className(lease, ref), position);
  return isString(tag) ? sliceString(words, ref, position, position + 1) : exposeAt(lease, ref, position);
}

export function sliceOf(lease: Lease, ref: Ref, start = 0, end = Number.POSITIVE_INFINITY): unknown {
  const { words } = lease.context;
  const tag = sequenceTag(lease, ref, 'slice');
  const size = sizeOf(lease, ref);
  const from = clamp(whole(start, 'slice'), size);
  const to = Math.max(from, clamp(whole(end, 'slice'), size));
  if (tag === BINARY) return sliceBinary(words, ref, className(lease, ref), from, to);
  return isString(tag) ? sliceString(words, ref, from, to) : decodeRange(lease, ref, from, to);
}
