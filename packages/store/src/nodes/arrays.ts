/** Builds the vectors of arrays, whose numbers are packed, and takes packed leaves apart for a change. */
import type { Ref } from '@termheap/core';
import { fitsInteger, IMMEDIATE, integer, SIZE, TAG, tagOf } from './layout.js';
import { encodingOf, packedAt, packedLength, packedRoom, pushPacked, readPacked } from './packed.js';
import { pushNumber, readPrimitive } from './primitives.js';
import { keepSpecimens, STAND_IN } from './specimens.js';
import type { Stack } from './stack.js';
import { isNumber } from './tags.js';
import { Cursor, checkLength, closeLeaves, itemAt, numberAt, packLeaves, vectorLength } from './vectors.js';

const { PACKED, UNLINKED } = IMMEDIATE;
const { WIDTH } = SIZE;
const { VECTOR } = TAG;
const DIGIT = WIDTH - 1;
/** The lengths of nodes that fill their cells. Longer leaves would not fit between long-lived survivors. */
const LEAF_LENGTHS = [124, 109, 94, 81, 69, 60];
/** So many numbers fill the longest leaf in any encoding. */
const RUN_LENGTH = LEAF_LENGTHS[0] - 1;

/** Pushes one leaf of at most WIDTH numbers, and returns it, borrowed. It is packed unless all are small integers. */
export function pushLeaf(stack: Stack, values: ArrayLike<number>, start: number, end: number): Ref {
  for (let i = start; i < end; i++) {
    if (!fitsInteger(values[i])) return pushPacked(stack, values, start, end, encodingOf(values, start, end));
  }
  for (let i = start; i < end; i++) stack.push(integer(values[i]));
  return stack.node(VECTOR, end - start);
}

/** `packItems` for an array. */
export function packArray(stack: Stack, count: number): void {
  if ((count & DIGIT) !== 0) return;
  closeLeaf(stack, WIDTH);
  packLeaves(stack, count);
}

/** `closeVector` for an array. */
export function closeArray(stack: Stack, count: number): Ref {
  if (count < WIDTH) return closeLeaf(stack, count);
  if ((count & DIGIT) !== 0) closeLeaf(stack, count & DIGIT);
  return closeLeaves(stack, count);
}

/**
 * The items of the innermost open array, for as long as all are numbers. None of them becomes a node.
 * `close` ends the array, and `spill` lets it go on with items of any kind. Both leave the run empty for the next array.
 */
export class NumberRun {
  count = 0;
  /** The last `waiting` numbers. It begins with a double, so that the engine never has to convert it. */
  private readonly values = [0.5];
  private waiting = 0;
  /** The packed leaves that have the earlier ones. On the stack, they are grouped like the items of any vector. */
  private leaves = 0;

  constructor(private readonly stack: Stack) {}

  add(value: number): void {
    if (this.waiting === RUN_LENGTH) this.flush(false);
    this.values[this.waiting++] = value;
    this.count++;
  }

  /** Pushes the vector, and returns it, borrowed. */
  close(): Ref {
    const { stack, count } = this;
    if (count <= WIDTH) {
      this.count = this.waiting = 0;
      return pushLeaf(stack, this.values, 0, count);
    }
    this.flush(true);
    let carry = 0;
    for (let height = 2, digits = this.leaves; digits > 0; height++, digits = Math.floor(digits / WIDTH)) {
      const children = (digits & DIGIT) + carry;
      if (children > 1) joinVectors(stack, height, children);
      carry = Math.min(children, 1);
    }
    this.count = this.leaves = 0;
    return stack.top();
  }

  /** Pushes the items as if each had been followed by `packArray`, and returns their number. */
  spill(): number {
    const { count, values } = this;
    if (count === 0) return 0;
    if (this.leaves > 0) this.spillLeaves();
    else {
      for (let start = 0; start < count; start += WIDTH) this.spillLeaf(values, start, start, count);
      this.count = this.waiting = 0;
    }
    return count;
  }

  /** Pushes the items from index `done` up to the end of its leaf. They are in `values` from `start` on. */
  private spillLeaf(values: readonly number[], start: number, done: number, count: number): void {
    const { stack } = this;
    if (count - done < WIDTH) for (let i = 0; i < count - done; i++) pushNumber(stack, values[start + i]);
    else {
      pushLeaf(stack, values, start, start + WIDTH);
      packLeaves(stack, done + WIDTH);
    }
  }

  private spillLeaves(): void {
    const { stack, count, values } = this;
    const cursor = new Cursor(stack.words, this.close());
    const vector = stack.pop();
    try {
      for (let done = 0; done < count; done += WIDTH) {
        for (let i = 0; i < WIDTH && done + i < count; i++) values[i] = cursor.number(done + i);
        this.spillLeaf(values, 0, done, count);
      }
    } finally {
      stack.heap.release(vector);
    }
  }

  /** Makes leaves of all the waiting numbers, or one full leaf of the first of them. */
  private flush(all: boolean): void {
    const { stack, values, waiting } = this;
    checkLength(this.count);
    const encoding = encodingOf(values, 0, waiting);
    let start = 0;
    do {
      const end = start + leafLength(encoding, waiting - start);
      pushPacked(stack, values, start, end, encoding);
      for (let height = 2, digits = ++this.leaves; (digits & DIGIT) === 0; height++, digits /= WIDTH) {
        joinVectors(stack, height, WIDTH);
      }
      start = end;
    } while (all && start < waiting);
    for (let i = start; i < waiting; i++) values[i - start] = values[i];
    this.waiting = waiting - start;
  }
}

/** An ordinary node with the items of a packed leaf, and of its height. It stays on the stack. */
export function unpack(stack: Stack, leaf: number): Ref {
  const { words } = stack;
  const length = packedLength(words, leaf);
  if (length <= WIDTH) {
    for (let i = 0; i < length; i++) pushNumber(stack, packedAt(words, leaf, i));
    return stack.node(VECTOR, length);
  }
  const values = readPacked(words, leaf);
  for (let start = 0; start < length; start += WIDTH) pushLeaf(stack, values, start, Math.min(start + WIDTH, length));
  return joinVectors(stack, 1, Math.ceil(length / WIDTH));
}

/** A leaf of an array, from at most WIDTH borrowed references. It stays on the stack. */
export function makeLeaf(stack: Stack, items: readonly Ref[]): Ref {
  const values = numbersOf(stack.words, items);
  if (values !== undefined) return pushLeaf(stack, values, 0, values.length);
  for (const item of items) stack.pushBorrowed(item);
  return stack.node(VECTOR, items.length);
}

/** `itemAt`, with a new node, which stays on the stack, for a number that has none. */
export function itemRef(stack: Stack, vector: number, index: number): Ref {
  const item = itemAt(stack.words, vector, index);
  if (item !== PACKED) return item;
  pushNumber(stack, numberAt(stack.words, vector, index));
  return stack.top();
}

/** How many of the numbers that are left go into the next leaf. */
function leafLength(encoding: number, left: number): number {
  for (const length of LEAF_LENGTHS) {
    const room = packedRoom(encoding, length);
    if (left >= room - (room >> 4)) return Math.min(left, room);
  }
  return left;
}

/** Replaces the top `children` vectors by a node of this height. */
function joinVectors(stack: Stack, height: number, children: number): Ref {
  let end = 0;
  for (const child of stack.topmost(children)) {
    end += vectorLength(stack.words, child);
    stack.push(-end as Ref);
  }
  return stack.node(VECTOR + height, 2 * children);
}

/** Replaces the top `length` items by their leaf. */
function closeLeaf(stack: Stack, length: number): Ref {
  const { words } = stack;
  const values = length > 0 && isNumberAt(words, stack.top()) ? numbersOf(words, stack.topmost(length)) : undefined;
  if (values === undefined) return stack.node(VECTOR, length);
  for (let i = 0; i < length; i++) stack.heap.release(stack.pop());
  return pushLeaf(stack, values, 0, length);
}

/** The values of items that are worth packing: all are numbers, and one has a node. */
function numbersOf(words: Int32Array, items: readonly Ref[]): number[] | undefined {
  if (!items.some((item) => item > 0) || !items.every((item) => isNumberAt(words, item))) return undefined;
  return items.map((item) => readPrimitive(words, item) as number);
}

function isNumberAt(words: Int32Array, ref: Ref): boolean {
  return ref !== UNLINKED && isNumber(tagOf(words, ref));
}

keepSpecimens(new NumberRun(STAND_IN));
