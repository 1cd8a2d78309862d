/** Stores an open vector. A part that still has its items keeps its node, whatever was done to it in between. */
import type { Ref } from '@termheap/core';
import { pushLeaf } from '../../nodes/arrays.js';
import { makeNode } from '../../nodes/compose.js';
import { IMMEDIATE, SIZE, TAG } from '../../nodes/layout.js';
import { encodingOf, pushPacked } from '../../nodes/packed.js';
import { Cursor, closeVector, pushHoles, vectorLength } from '../../nodes/vectors.js';
import type { OpenVector } from './open-vector.js';
import { NO_PATCH, type Part, slotAt } from './parts.js';
import { numberIn, type Slot, type Writer } from './slots.js';

const { HOLE, PACKED } = IMMEDIATE;
const { WIDTH } = SIZE;
const { VECTOR } = TAG;

/** Returns the vector, borrowed. Only that of an array may have its numbers packed. */
export function storeVector(writer: Writer, { base, root }: OpenVector, isArray: boolean): Ref {
  if (base !== undefined && hasItemsOf(writer, root, base, 0)) return base;
  const node = storePart(writer, root, isArray);
  if (node !== HOLE) return node;
  pushHoles(writer.builder, 0, root.size);
  return closeVector(writer.builder, root.size);
}

/** Returns a hole for a part that has nothing else. */
function storePart(writer: Writer, part: Part, isArray: boolean): Ref {
  const { builder } = writer;
  const { ref, slots, children, numbers } = part;
  if (part.patch !== NO_PATCH) return storePatched(writer, part);
  if (ref > 0 && (!part.isTouched || hasItemsOf(writer, part, ref, part.origin))) return ref;
  if (slots !== undefined) return storeSlots(writer, slots, isArray, ref <= 0);
  if (children !== undefined) return storeChildren(writer, part.height, children, isArray);
  if (numbers === undefined) return HOLE;
  const { length } = numbers;
  if (length <= WIDTH) return pushLeaf(builder, numbers, 0, length);
  return pushPacked(builder, numbers, 0, length, encodingOf(numbers, 0, length));
}

function storePatched(writer: Writer, { ref, size, lastSet, patch }: Part): Ref {
  const { builder } = writer;
  const { words } = builder;
  if (writer.same(patch, words[ref + 1 + lastSet] as Ref)) return ref;
  const items = new Array<Ref>(size);
  for (let i = 0; i < size; i++) items[i] = words[ref + 1 + i] as Ref;
  items[lastSet] = writer.refFor(patch);
  return makeNode(builder, VECTOR, items);
}

function storeSlots(writer: Writer, slots: readonly Slot[], isArray: boolean, isNew: boolean): Ref {
  const { builder } = writer;
  const { length } = slots;
  if (slots[0] === HOLE && slots.every((slot) => slot === HOLE)) return HOLE;
  if (isArray && slots.every((slot) => numberIn(builder.words, slot) !== undefined)) {
    const numbers = slots.map((slot) => numberIn(builder.words, slot) as number);
    return pushLeaf(builder, numbers, 0, length);
  }
  // A leaf of new items takes them over from the stack. One with stored items is cheaper to make by borrowing.
  if (isNew) {
    for (let i = 0; i < length; i++) writer.push(slots[i]);
    return builder.node(VECTOR, length);
  }
  const items = new Array<Ref>(length);
  for (let i = 0; i < length; i++) {
    const slot = slots[i];
    items[i] = typeof slot === 'number' ? slot : writer.refFor(slot);
  }
  return makeNode(builder, VECTOR, items);
}

function storeChildren(writer: Writer, height: number, children: readonly Part[], isArray: boolean): Ref {
  const { length } = children;
  const words = new Array<Ref>(2 * length);
  let holes = 0;
  for (let i = 0, end = 0; i < length; i++) {
    end -= children[i].size;
    words[i] = storePart(writer, children[i], isArray);
    words[length + i] = end as Ref;
    if (words[i] === HOLE) holes++;
  }
  return length === 1 || holes === length ? words[0] : makeNode(writer.builder, VECTOR + height, words);
}

/** Whether a part has just the items of a node, which began at `origin` in the stored vector. */
function hasItemsOf(writer: Writer, part: Part, node: Ref, origin: number): boolean {
  const { words } = writer.builder;
  const { size, children, lastSet } = part;
  if (size !== vectorLength(words, node)) return false;
  const hasItem = children === undefined && part.isTouched && lastSet < size;
  if (hasItem && !itemMatches(writer, part, lastSet, new Cursor(words, node), 0)) return false;
  return matches(writer, part, new Cursor(words, node), 0, origin);
}

/** It reads only parts that were touched. Any other counts as changed if it has moved. */
function matches(writer: Writer, part: Part, stored: Cursor, start: number, origin: number): boolean {
  if (!part.isTouched) return part.origin === origin + start;
  const { children } = part;
  if (children === undefined) {
    for (let i = 0; i < part.size; i++) if (!itemMatches(writer, part, i, stored, start)) return false;
    return true;
  }
  for (let i = 0, next = start; i < children.length; next += children[i++].size) {
    if (!matches(writer, children[i], stored, next, origin)) return false;
  }
  return true;
}

function itemMatches(writer: Writer, part: Part, index: number, stored: Cursor, start: number): boolean {
  const { words } = writer.builder;
  const item = stored.at(start + index);
  if (part.numbers !== undefined && !part.isOpen) {
    return Object.is(part.numbers[index], item === PACKED ? stored.number(start + index) : numberIn(words, item));
  }
  const slot = slotAt(words, part, index);
  if (item !== PACKED) return slot === item || writer.same(slot, item);
  return Object.is(numberIn(words, slot), stored.number(start + index));
}
