/** Stores an open vector. A part that still has its items keeps its node, whatever was done to it in between. */
import type { Ref } from '@termheap/core';
import { pushLeaf } from '../../nodes/arrays.js';
import { IMMEDIATE, integerValue, TAG, tagOf } from '../../nodes/layout.js';
import { readPrimitive } from '../../nodes/primitives.js';
import { Cursor, closeVector, pushHoles, vectorLength } from '../../nodes/vectors.js';
import type { OpenVector } from './open-vector.js';
import type { Part } from './parts.js';
import { Double, type Slot, type Writer } from './slots.js';

const { HOLE, PACKED } = IMMEDIATE;
const { INTEGER, NUMBER, VECTOR } = TAG;

/** Pushes the vector, and returns it, borrowed. Only that of an array may have its numbers packed. */
export function pushVector(writer: Writer, { base, root }: OpenVector, isArray: boolean): Ref {
  const { builder } = writer;
  if (base !== undefined && hasItemsOf(writer, root, base, 0)) builder.pushBorrowed(base);
  else pushPart(writer, root, isArray);
  if (builder.top() !== HOLE) return builder.top();
  builder.pop();
  pushHoles(builder, 0, root.size);
  return closeVector(builder, root.size);
}

/** Pushes a hole for a part that has nothing else. */
function pushPart(writer: Writer, part: Part, isArray: boolean): void {
  const { builder } = writer;
  const { ref, slots, children, numbers } = part;
  if (ref > 0 && (!part.isOpen || hasItemsOf(writer, part, ref, part.origin))) builder.pushBorrowed(ref);
  else if (slots !== undefined) pushSlots(writer, slots, isArray);
  else if (children !== undefined) pushChildren(writer, part.height, children, isArray);
  else if (numbers !== undefined) pushLeaf(builder, numbers, 0, numbers.length);
  else builder.push(HOLE);
}

function pushSlots(writer: Writer, slots: readonly Slot[], isArray: boolean): void {
  const { builder } = writer;
  const { length } = slots;
  if (length > 0 && slots.every((slot) => slot === HOLE)) builder.push(HOLE);
  else if (isArray && slots.every((slot) => numberIn(builder.words, slot) !== undefined)) {
    const numbers = slots.map((slot) => numberIn(builder.words, slot) as number);
    pushLeaf(builder, numbers, 0, length);
  } else {
    for (let i = 0; i < length; i++) writer.push(slots[i]);
    builder.node(VECTOR, length);
  }
}

function pushChildren(writer: Writer, height: number, children: readonly Part[], isArray: boolean): void {
  const { builder } = writer;
  let holes = 0;
  for (const child of children) {
    pushPart(writer, child, isArray);
    if (builder.top() === HOLE) holes++;
  }
  // A single child, or a single hole, takes the place of its parent.
  if (holes === children.length) for (; holes > 1; holes--) builder.pop();
  else if (children.length > 1) {
    let end = 0;
    for (const child of children) {
      end -= child.size;
      builder.push(end as Ref);
    }
    builder.node(VECTOR + height, 2 * children.length);
  }
}

/** Whether a part has just the items of a node, which began at `origin` in the stored vector. */
function hasItemsOf(writer: Writer, part: Part, node: Ref, origin: number): boolean {
  const { words } = writer.builder;
  return part.size === vectorLength(words, node) && matches(writer, part, new Cursor(words, node), 0, origin);
}

/** It reads only open parts. Any other counts as changed if it has moved. */
function matches(writer: Writer, part: Part, stored: Cursor, start: number, origin: number): boolean {
  const { slots, children } = part;
  if (slots !== undefined) {
    for (let i = 0; i < slots.length; i++) {
      const item = stored.at(start + i);
      if (slots[i] === item) continue;
      if (item === PACKED ? !isNumber(writer, slots[i], stored.number(start + i)) : !writer.same(slots[i], item)) {
        return false;
      }
    }
    return true;
  }
  if (children === undefined) return part.origin === origin + start;
  let next = start;
  for (const child of children) {
    if (!matches(writer, child, stored, next, origin)) return false;
    next += child.size;
  }
  return true;
}

function isNumber({ builder }: Writer, slot: Slot, value: number): boolean {
  return Object.is(numberIn(builder.words, slot), value);
}

/** The number in a slot, if it has one that can be packed. */
function numberIn(words: Int32Array, slot: Slot): number | undefined {
  if (typeof slot !== 'number') return slot instanceof Double ? slot.value : undefined;
  const tag = tagOf(words, slot);
  return tag === INTEGER ? integerValue(slot) : tag === NUMBER ? (readPrimitive(words, slot) as number) : undefined;
}
