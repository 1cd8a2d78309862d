/**
 * Reads and builds vectors: trees of leaves with up to WIDTH items. A child of a node of height h has at most WIDTH^h.
 *
 * Building needs no state but the number of items so far. The stack holds that number's digits in base WIDTH: so many
 * items, on top of so many full leaves, and so on. However long a vector is, its builder owns few references.
 */
import { HEADER, LimitError, type Ref } from '@termheap/core';
import { IMMEDIATE, SIZE, TAG } from './layout.js';
import { packedAt, packedItem, packedLength } from './packed.js';
import type { Stack } from './stack.js';
import { isLeaf } from './tags.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { HOLE } = IMMEDIATE;
const { MAX_ITEMS, WIDTH, WIDTH_BITS } = SIZE;
const { VECTOR } = TAG;
const DIGIT = WIDTH - 1;
/** Above this height, one child can have every item. */
const MAX_FULL_HEIGHT = 6;

export function checkLength(length: number): void {
  if (length > MAX_ITEMS) throw new LimitError(`An array has at most ${MAX_ITEMS} items, not ${length}.`);
}

export function vectorLength(words: Int32Array, vector: number): number {
  const header = words[vector];
  const tag = header >> TAG_SHIFT;
  if (tag === VECTOR) return header & LENGTH_MASK;
  return isLeaf(tag) ? packedLength(words, vector) : -words[vector + (header & LENGTH_MASK)];
}

/** Which child of a node above the leaves has the item at `index`. */
export function branchOf(words: Int32Array, node: number, index: number): number {
  const header = words[node];
  const height = (header >> TAG_SHIFT) - VECTOR;
  const ends = node + 1 + ((header & LENGTH_MASK) >> 1);
  let branch = height > MAX_FULL_HEIGHT ? 0 : index >> (height * WIDTH_BITS);
  while (-words[ends + branch] <= index) branch++;
  return branch;
}

/** How many items lie before a child of a node above the leaves. */
export function itemsBefore(words: Int32Array, node: number, branch: number): number {
  return branch === 0 ? 0 : -words[node + ((words[node] & LENGTH_MASK) >> 1) + branch];
}

/** The borrowed item, hole or marker PACKED at an index below the vector's length. */
export function itemAt(words: Int32Array, vector: number, index: number): Ref {
  let node = vector;
  let rest = index;
  while (!isLeaf(words[node] >> TAG_SHIFT)) {
    const branch = branchOf(words, node, rest);
    rest -= itemsBefore(words, node, branch);
    node = words[node + 1 + branch];
    if (node === HOLE) return HOLE;
  }
  return itemInLeaf(words, node, rest);
}

/** The number at an index that has one in a packed leaf. */
export function numberAt(words: Int32Array, vector: number, index: number): number {
  let node = vector;
  let rest = index;
  while (!isLeaf(words[node] >> TAG_SHIFT)) {
    const branch = branchOf(words, node, rest);
    rest -= itemsBefore(words, node, branch);
    node = words[node + 1 + branch];
  }
  return packedAt(words, node, rest);
}

function itemInLeaf(words: Int32Array, leaf: number, index: number): Ref {
  return words[leaf] >> TAG_SHIFT === VECTOR ? (words[leaf + 1 + index] as Ref) : packedItem(words, leaf, index);
}

/** Reads a borrowed vector at indexes that do not go down, in constant time for each. */
export class Cursor {
  readonly length: number;
  /** The leaf, or hole, that has the items from `start` up to `end`. */
  leaf = 0;
  start = 0;
  end = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly vector: number,
  ) {
    this.length = vectorLength(words, vector);
  }

  /** The borrowed item, hole or marker PACKED at an index below the length. */
  at(index: number): Ref {
    if (index >= this.end) this.seek(index);
    return this.leaf === HOLE ? HOLE : itemInLeaf(this.words, this.leaf, index - this.start);
  }

  /** Whether an index below the length lies in a packed leaf. */
  isPackedAt(index: number): boolean {
    if (index >= this.end) this.seek(index);
    return this.leaf !== HOLE && this.words[this.leaf] >> TAG_SHIFT !== VECTOR;
  }

  /** The number at an index that has one in a packed leaf. */
  number(index: number): number {
    if (index >= this.end) this.seek(index);
    return packedAt(this.words, this.leaf, index - this.start);
  }

  /** The first index from `from` on that has no hole, or the length. It leaps over runs of holes. */
  skipHoles(from: number): number {
    let index = from;
    while (index < this.length && this.at(index) === HOLE) index = this.leaf === HOLE ? this.end : index + 1;
    return index;
  }

  /** All items but the holes. */
  items(): Ref[] {
    const items: Ref[] = [];
    for (let i = this.skipHoles(0); i < this.length; i = this.skipHoles(i + 1)) items.push(this.at(i));
    return items;
  }

  /** Moves to the leaf that has an index below the length. */
  seek(index: number): void {
    const { words } = this;
    let node = this.vector;
    let start = 0;
    let end = this.length;
    while (node !== HOLE && !isLeaf(words[node] >> TAG_SHIFT)) {
      const branch = branchOf(words, node, index - start);
      end = start + itemsBefore(words, node, branch + 1);
      start += itemsBefore(words, node, branch);
      node = words[node + 1 + branch];
    }
    this.leaf = node;
    this.start = start;
    this.end = end;
  }
}

/** Call this after each item that is pushed. `count` includes that item. */
export function packItems(stack: Stack, count: number): void {
  if ((count & DIGIT) === 0) packFrom(stack, count, 0);
}

/** `packItems` for a count that fills a leaf, once that leaf has been made. */
export function packLeaves(stack: Stack, count: number): void {
  packFrom(stack, count, 1);
}

/** Adds `holes` holes after `count` items, in time logarithmic in their number. It does its own packing. */
export function pushHoles(stack: Stack, count: number, holes: number): void {
  const end = count + holes;
  checkLength(end);
  for (let done = count; done < end; ) {
    let height = 0;
    let span = 1;
    for (; done % (span * WIDTH) === 0 && done + span * WIDTH <= end; span *= WIDTH) height++;
    stack.push(HOLE);
    done += span;
    packFrom(stack, done, height);
  }
}

/** Replaces `count` packed items by their vector, and returns it, borrowed. Up to WIDTH - 1 items need no packing. */
export function closeVector(stack: Stack, count: number): Ref {
  if (count < WIDTH) return stack.node(VECTOR, count);
  if ((count & DIGIT) !== 0) stack.node(VECTOR, count & DIGIT);
  return closeLeaves(stack, count);
}

/** `closeVector` for at least WIDTH items, once the last of them are in a leaf too. */
export function closeLeaves(stack: Stack, count: number): Ref {
  let carry = Math.min(count & DIGIT, 1);
  for (
    let height = 1, digits = count >> WIDTH_BITS, span = WIDTH;
    digits > 0;
    height++, digits >>= WIDTH_BITS, span *= WIDTH
  ) {
    const children = (digits & DIGIT) + carry;
    if (children === 0 || (digits === 1 && carry === 0 && stack.top() !== HOLE)) continue;
    pushLevel(stack, height, children, count % (span * WIDTH));
    carry = 1;
  }
  return stack.top();
}

/** Makes a node of the top `children` references, which have `items` items and are full but for the last. */
function pushLevel(stack: Stack, height: number, children: number, items: number): void {
  if (height > 0) {
    const span = WIDTH ** height;
    for (let i = 1; i <= children; i++) stack.push(-Math.min(i * span, items) as Ref);
  }
  stack.node(VECTOR + height, height > 0 ? 2 * children : children);
}

function packFrom(stack: Stack, count: number, lowest: number): void {
  for (let height = lowest; ((count >> (height * WIDTH_BITS)) & DIGIT) === 0; height++) {
    pushLevel(stack, height, WIDTH, WIDTH ** (height + 1));
  }
}
