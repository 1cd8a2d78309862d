/**
 * Changed copies of vectors. Each copies one path, and calls nest only as deep as the tree is high.
 *
 * A child may be lower than its parent allows, and grows to that height before it gets a sibling. So the height is
 * logarithmic in the number of items that were ever appended.
 */
import { HEADER, type Ref } from '@termheap/core';
import { makeLeaf, unpack } from '../nodes/arrays.js';
import { childrenOf, makeNode } from '../nodes/compose.js';
import { IMMEDIATE, SIZE, TAG } from '../nodes/layout.js';
import type { Stack } from '../nodes/stack.js';
import { isPacked } from '../nodes/tags.js';
import {
  branchOf,
  checkLength,
  closeVector,
  itemsBefore,
  packItems,
  pushHoles,
  vectorLength,
} from '../nodes/vectors.js';

const { TAG_SHIFT } = HEADER;
const { HOLE } = IMMEDIATE;
const { WIDTH } = SIZE;
const { RECORD, VECTOR } = TAG;
const MAX_HEIGHT = RECORD - VECTOR - 1;

/** A node of a vector, taken apart. In a leaf, each child is one item. */
class Level {
  constructor(
    readonly height: number,
    readonly children: Ref[],
    readonly sizes: number[],
  ) {}

  /** For a node that `opened` gave. */
  static of(words: Int32Array, node: number): Level {
    const height = (words[node] >> TAG_SHIFT) - VECTOR;
    const children = childrenOf(words, node);
    if (height === 0) return new Level(0, children, []);
    children.length >>= 1;
    const sizes = children.map((_, i) => itemsBefore(words, node, i + 1) - itemsBefore(words, node, i));
    return new Level(height, children, sizes);
  }

  isEmpty(): boolean {
    return this.children.every((child) => child === HOLE);
  }

  /** Only the leaves of an array may be packed. */
  make(stack: Stack, isArray: boolean): Ref {
    const { height, children, sizes } = this;
    if (height === 0 && isArray) return makeLeaf(stack, children);
    if (height > 0 && children.length === 1 && children[0] !== HOLE) return children[0];
    let end = 0;
    const ends = sizes.map((size) => {
      end -= size;
      return end as Ref;
    });
    return makeNode(stack, children.length === 0 ? VECTOR : VECTOR + height, children.concat(ends));
  }
}

function opened(stack: Stack, node: number): Ref {
  return isPacked(stack.words[node] >> TAG_SHIFT) ? unpack(stack, node) : (node as Ref);
}

/** A vector of `length` holes, but for one item. */
function sparse(stack: Stack, length: number, index: number, item: Ref): Ref {
  pushHoles(stack, 0, index);
  stack.pushBorrowed(item);
  packItems(stack, index + 1);
  pushHoles(stack, index + 1, length - index - 1);
  return closeVector(stack, length);
}

function replaceIn(stack: Stack, vector: number, index: number, item: Ref, isArray: boolean): Level {
  const { words } = stack;
  const node = opened(stack, vector);
  const level = Level.of(words, node);
  const { height, children, sizes } = level;
  if (height === 0) {
    children[index] = item;
    return level;
  }
  const branch = branchOf(words, node, index);
  const rest = index - itemsBefore(words, node, branch);
  if (children[branch] === HOLE) children[branch] = sparse(stack, sizes[branch], rest, item);
  else {
    const below = replaceIn(stack, children[branch], rest, item, isArray);
    children[branch] = item === HOLE && below.isEmpty() ? HOLE : below.make(stack, isArray);
  }
  return level;
}

/** `item` may be a hole. A node that has only holes left is dropped. */
export function withItem(stack: Stack, vector: Ref, index: number, item: Ref, isArray = false): Ref {
  return replaceIn(stack, vector, index, item, isArray).make(stack, isArray);
}

/** Returns undefined if the node is full and may not grow above `maxHeight`. */
function appendTo(stack: Stack, node: Ref, item: Ref, maxHeight: number, isArray: boolean): Ref | undefined {
  const level = Level.of(stack.words, opened(stack, node));
  const { height, children, sizes } = level;
  const last = children.length - 1;
  if (height > 0) {
    let grown: Ref | undefined;
    if (children[last] !== HOLE) grown = appendTo(stack, children[last], item, height - 1, isArray);
    else if (sizes[last] < WIDTH ** height) grown = sparse(stack, sizes[last] + 1, sizes[last], item);
    if (grown !== undefined) {
      children[last] = grown;
      sizes[last]++;
      return level.make(stack, isArray);
    }
  }
  if (children.length < WIDTH) {
    children.push(height === 0 ? item : makeNode(stack, VECTOR, [item]));
    if (height > 0) sizes.push(1);
    return level.make(stack, isArray);
  }
  if (height === maxHeight) return undefined;
  const leaf = makeNode(stack, VECTOR, [item]);
  return new Level(height + 1, [node, leaf], [vectorLength(stack.words, node), 1]).make(stack, isArray);
}

export function withLastItem(stack: Stack, vector: Ref, item: Ref, isArray = false): Ref {
  checkLength(vectorLength(stack.words, vector) + 1);
  // To fill a tree of the greatest height would take more than 2^70 appends.
  return appendTo(stack, vector, item, MAX_HEIGHT, isArray) as Ref;
}

/** Later items move up by one. */
export function withoutItem(stack: Stack, node: Ref, index: number, isArray = false): Ref {
  const { words } = stack;
  const vector = opened(stack, node);
  const level = Level.of(words, vector);
  const { height, children, sizes } = level;
  const branch = height === 0 ? index : branchOf(words, vector, index);
  if (height === 0 || --sizes[branch] === 0) {
    children.splice(branch, 1);
    sizes.splice(branch, 1);
  } else if (children[branch] !== HOLE) {
    children[branch] = withoutItem(stack, children[branch], index - itemsBefore(words, vector, branch), isArray);
  }
  return level.make(stack, isArray);
}
