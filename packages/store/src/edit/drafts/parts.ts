/** The nodes of a vector that is being changed. Each stands for a stored node, and is opened when it is first needed. */
import { HEADER, type Ref } from '@termheap/core';
import { IMMEDIATE, SIZE, TAG } from '../../nodes/layout.js';
import { readPacked } from '../../nodes/packed.js';
import { isPacked } from '../../nodes/tags.js';
import { itemsBefore } from '../../nodes/vectors.js';
import { numberSlot, type Slot } from './slots.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { HOLE, UNLINKED } = IMMEDIATE;
const { WIDTH } = SIZE;
const { VECTOR } = TAG;

/** No slot is 0. */
export const NO_PATCH: Slot = UNLINKED;

/** As in the heap, a part has at most WIDTH items or children, and a child is lower than its parent by one or more. */
export class Part {
  /** Of a leaf that is open. */
  slots: Slot[] | undefined = undefined;
  /** Of any other part that is open. */
  children: Part[] | undefined = undefined;
  /** Of a packed leaf that has been read, or a piece of one. Numbers can be replaced here, with no need to open it. */
  numbers: number[] | undefined = undefined;
  hasNewNumbers = false;
  /** The item that was replaced last, which is the likeliest to differ from the stored one. */
  lastSet = 0;
  /** In a stored leaf that is not open, the slot at `lastSet`. Scattered changes need no more, and so open no leaf. */
  patch: Slot = NO_PATCH;

  constructor(
    readonly height: number,
    /** The number of items, which changes. */
    public size: number,
    /** The borrowed node or hole that it began as, and the index of that one's first item. A new part has 0 and -1. */
    readonly ref: Ref = UNLINKED,
    readonly origin = -1,
  ) {}

  get isOpen(): boolean {
    return this.slots !== undefined || this.children !== undefined;
  }

  get isTouched(): boolean {
    return this.isOpen || this.patch !== NO_PATCH || this.hasNewNumbers;
  }

  get isHole(): boolean {
    return this.ref === HOLE && !this.isOpen;
  }
}

export function storedPart(words: Int32Array, ref: Ref, size: number, origin: number): Part {
  if (ref === HOLE) return holePart(size, origin);
  const tag = words[ref] >> TAG_SHIFT;
  return new Part(isPacked(tag) ? (size > WIDTH ? 1 : 0) : tag - VECTOR, size, ref, origin);
}

export function holePart(size: number, origin = -1): Part {
  let height = 0;
  for (let room = WIDTH; room < size; room *= WIDTH) height++;
  return new Part(height, size, HOLE, origin);
}

export function leafPart(slots: Slot[]): Part {
  const part = new Part(0, slots.length);
  part.slots = slots;
  return part;
}

export function branchPart(height: number, children: Part[]): Part {
  let size = 0;
  for (const child of children) size += child.size;
  const part = new Part(height, size);
  part.children = children;
  return part;
}

/** An item of a leaf or a hole, or of a packed part whose `numbers` have been read. */
export function slotAt(words: Int32Array, part: Part, index: number): Slot {
  if (part.slots !== undefined) return part.slots[index];
  if (part.numbers !== undefined) return numberSlot(part.numbers[index]);
  if (part.patch !== NO_PATCH && part.lastSet === index) return part.patch;
  return part.ref === HOLE ? HOLE : (words[part.ref + 1 + index] as Ref);
}

export function slotsOf(words: Int32Array, leaf: Part): Slot[] {
  leaf.slots ??= readSlots(words, leaf);
  return leaf.slots;
}

export function childrenOf(words: Int32Array, branch: Part): Part[] {
  branch.children ??= readChildren(words, branch);
  return branch.children;
}

/** The items of a part that is packed and not open. */
export function numbersOf(words: Int32Array, part: Part): number[] | undefined {
  if (part.isOpen) return undefined;
  if (part.ref > 0 && isPacked(words[part.ref] >> TAG_SHIFT)) part.numbers ??= readPacked(words, part.ref);
  return part.numbers;
}

function readSlots(words: Int32Array, part: Part): Slot[] {
  const { ref, size } = part;
  const numbers = numbersOf(words, part);
  if (numbers !== undefined) return numbers.map(numberSlot);
  const slots = new Array<Slot>(size);
  for (let i = 0; i < size; i++) slots[i] = ref === HOLE ? HOLE : (words[ref + 1 + i] as Ref);
  if (part.patch !== NO_PATCH) slots[part.lastSet] = part.patch;
  part.patch = NO_PATCH;
  return slots;
}

function readChildren(words: Int32Array, part: Part): Part[] {
  const { height, ref, size, origin } = part;
  const numbers = numbersOf(words, part);
  const children: Part[] = [];
  if (ref === HOLE) {
    for (let start = 0, span = WIDTH ** height; start < size; start += span) {
      children.push(holePart(Math.min(span, size - start), origin < 0 ? origin : origin + start));
    }
  } else if (numbers !== undefined) {
    for (let start = 0; start < size; start += WIDTH) {
      const leaf = new Part(0, Math.min(WIDTH, size - start), UNLINKED, origin + start);
      leaf.numbers = numbers.slice(start, start + WIDTH);
      leaf.hasNewNumbers = part.hasNewNumbers;
      children.push(leaf);
    }
  } else {
    for (let i = 0, count = (words[ref] & LENGTH_MASK) >> 1, start = 0; i < count; i++) {
      const end = itemsBefore(words, ref, i + 1);
      children.push(storedPart(words, words[ref + 1 + i] as Ref, end - start, origin + start));
      start = end;
    }
  }
  return children;
}
