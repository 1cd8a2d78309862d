/**
 * Nodes out of other nodes, by borrowed references alone. Each new node stays on the stack, which keeps it alive until the build
 * ends, so these functions, and those in edit/, take and return references as if they were plain values.
 */
import { childCount, HEADER, InvalidArgumentError, LimitError, type Ref } from '@termheap/core';
import { closeArray, packArray } from './arrays.js';
import { IMMEDIATE, TAG, tagOf } from './layout.js';
import { pushNumber } from './primitives.js';
import type { Stack } from './stack.js';
import { isVector } from './tags.js';
import { Cursor, closeVector, packItems, vectorLength } from './vectors.js';

const { TAG_SHIFT } = HEADER;
const { HOLE, PACKED, UNDEFINED } = IMMEDIATE;
const { ANNOTATED } = TAG;
/** Holes take no room in the heap, so a small array can have more items than the engine survives listing. */
const MAX_LISTED = 2 ** 25;

export function childrenOf(words: Int32Array, node: number): Ref[] {
  const children: Ref[] = [];
  for (let i = 1, count = childCount(words[node]); i <= count; i++) children.push(words[node + i] as Ref);
  return children;
}

export function makeNode(stack: Stack, tag: number, children: readonly Ref[]): Ref {
  return stack.nodeOf(tag, children);
}

export function withChild(stack: Stack, node: number, index: number, child: Ref): Ref {
  const children = childrenOf(stack.words, node);
  children[index] = child;
  return makeTerm(stack, stack.words[node] >> TAG_SHIFT, children);
}

export function makeVector(stack: Stack, items: readonly Ref[]): Ref {
  for (let i = 0; i < items.length; i++) {
    stack.pushBorrowed(items[i]);
    packItems(stack, i + 1);
  }
  return closeVector(stack, items.length);
}

/** `makeVector` for an array, whose numbers it packs. */
export function makeArray(stack: Stack, items: readonly Ref[]): Ref {
  for (let i = 0; i < items.length; i++) {
    stack.pushBorrowed(items[i]);
    packArray(stack, i + 1);
  }
  return closeArray(stack, items.length);
}

/** `cursor.at`, with a new node for a number that has none. */
export function refAt(stack: Stack, cursor: Cursor, index: number): Ref {
  const item = cursor.at(index);
  if (item !== PACKED) return item;
  pushNumber(stack, cursor.number(index));
  return stack.top();
}

export function checkListed(count: number): void {
  if (count > MAX_LISTED) throw new LimitError(`The tail of a list has at most ${MAX_LISTED} items, not ${count}.`);
}

/** The items of a vector from `start` on, with undefined for a hole. */
export function itemsOf(stack: Stack, vector: number, start = 0): Ref[] {
  const cursor = new Cursor(stack.words, vector);
  checkListed(cursor.length - start);
  const items: Ref[] = [];
  for (let i = start; i < cursor.length; i++) items.push(cursor.at(i) === HOLE ? UNDEFINED : refAt(stack, cursor, i));
  return items;
}

/** `makeNode` that also keeps an annotated term in its one form: one list of annotations, which is not empty. */
export function makeTerm(stack: Stack, tag: number, children: readonly Ref[]): Ref {
  if (tag !== ANNOTATED) return makeNode(stack, tag, children);
  const { words } = stack;
  const [term, annotations] = children;
  if (!isVector(tagOf(words, annotations))) throw new InvalidArgumentError('The annotations of a term are a list.');
  if (vectorLength(words, annotations) === 0) return term;
  if (tagOf(words, term) !== ANNOTATED) return makeNode(stack, tag, children);
  const all = itemsOf(stack, words[term + 2]).concat(itemsOf(stack, annotations));
  return makeNode(stack, tag, [words[term + 1] as Ref, makeArray(stack, all)]);
}
