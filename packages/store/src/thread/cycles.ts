/** Finds where a term contains itself, for an error message. */
import { childCount, type Ref } from '@termheap/core';
import { childrenOf } from '../nodes/compose.js';
import { TAG, tagOf } from '../nodes/layout.js';
import { Entries } from '../nodes/members.js';
import { readPrimitive } from '../nodes/primitives.js';
import { RefMap } from '../nodes/ref-map.js';
import { hasEntries, isPrimitive, isVector } from '../nodes/tags.js';
import { Cursor } from '../nodes/vectors.js';

const { ERROR, SET } = TAG;

type Step = readonly [key: unknown, member: Ref];

/** In a Set, and for a key of a Map that is no primitive, the key of a step is a position. */
function* stepsFrom(words: Int32Array, node: Ref): Generator<Step> {
  const tag = tagOf(words, node);
  if (isVector(tag)) {
    const items = new Cursor(words, node);
    for (let i = items.skipHoles(0); i < items.length; i = items.skipHoles(i + 1)) yield [i, items.at(i)];
  } else if (hasEntries(tag)) {
    for (let entries = new Entries(words, node), position = 0; entries.next(); position++) {
      const { key, value } = entries;
      yield [position, key];
      if (tag !== SET) yield [isPrimitive(tagOf(words, key)) ? readPrimitive(words, key) : position, value];
    }
  } else for (const [i, child] of childrenOf(words, node).entries()) yield [tag === ERROR ? 'cause' : i, child];
}

/** The keys that lead from a borrowed term to the first reference that closes a cycle. */
export function pathToCycle(words: Int32Array, root: Ref): unknown[] {
  const isOpen = new RefMap<boolean>();
  const frames = [{ node: root, steps: stepsFrom(words, root), key: undefined as unknown }];
  isOpen.set(root, true);
  for (let frame = frames.at(-1); frame !== undefined; frame = frames.at(-1)) {
    const step = frame.steps.next();
    if (step.done) {
      isOpen.set(frame.node, false);
      frames.pop();
      continue;
    }
    const [key, node] = step.value;
    frame.key = key;
    if (node <= 0 || childCount(words[node]) === 0 || isOpen.get(node) === false) continue;
    if (isOpen.get(node)) break;
    isOpen.set(node, true);
    frames.push({ node, steps: stepsFrom(words, node), key: undefined });
  }
  return frames.map(({ key }) => key);
}
