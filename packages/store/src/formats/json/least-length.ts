/** Tells, in time that follows the nodes, whether the text of a term is sure to be too long. Text repeats what is shared. */
import { HEADER, InvalidArgumentError, type Ref } from '@termheap/core';
import { byteLength } from '../../nodes/binary.js';
import { IMMEDIATE, TAG, tagOf } from '../../nodes/layout.js';
import { Entries } from '../../nodes/members.js';
import { RefMap } from '../../nodes/ref-map.js';
import { readString, stringLength } from '../../nodes/strings.js';
import { isApplication, isObject, isPacked, isString, isVector } from '../../nodes/tags.js';
import { itemsBefore, vectorLength } from '../../nodes/vectors.js';
import type { Context } from '../../thread/context.js';
import { IntList } from './ints.js';
import { spelledObject } from './spelled.js';

const { LENGTH_MASK } = HEADER;
const { HOLE, UNDEFINED } = IMMEDIATE;
const { BIGINT, BINARY, BOXED, ERROR, VECTOR } = TAG;
/** A node that took fewer steps than this is measured again when it is met again, which keeps the table small. */
const KEPT_STEPS = 256;
/** On the list of work: the innermost open node is done. */
const CLOSE = 0;

/** Where an open node is compared with the one that opens now: a cycle shows within three rounds (Brent, 1980). */
export function checkpointOf(depth: number): number {
  return (1 << (31 - Math.clz32(depth))) - 1;
}

/** The object of an error's enumerable properties, which are all that JSON has of it. Otherwise a hole. */
export function shownOf(words: Int32Array, node: number): Ref {
  return tagOf(words, node) === ERROR && (words[node] & LENGTH_MASK) > 4 ? (words[node + 5] as Ref) : HOLE;
}

/** Whether the text, with a comma after each value, has more than `limit` bytes by a count that errs low. */
export function isSurelyLonger(context: Context, root: Ref, limit: number): boolean {
  const { words } = context;
  const known = new RefMap<number>();
  const work = new IntList();
  const open = new IntList();
  /** What `total` and `steps` were when each open node began. */
  let marks = new Float64Array(64);
  let total = 0;
  let steps = 0;

  const add = (ref: number): void => {
    const tag = tagOf(words, ref);
    steps++;
    if (isString(tag)) total += stringLength(words, ref) + 3;
    else if (ref <= 0) total += 2;
    else if (tag === BIGINT) total += stringLength(words, words[ref + 1]) + 1;
    else if (tag === BOXED) add(words[ref + 1]);
    else if (shownOf(words, ref) !== HOLE) add(shownOf(words, ref));
    else if (isPacked(tag)) total += 2 * vectorLength(words, ref);
    else if (tag === BINARY)
      total += readString(words, words[ref + 1]).endsWith('Array') ? byteLength(words, ref) * 0.75 : 2;
    else {
      total += 2;
      if (isVector(tag) || isObject(tag) || isApplication(tag)) work.push(ref);
    }
  };
  const addMember = (key: number, value: number): void => {
    if (value === UNDEFINED) steps++;
    else {
      add(key);
      add(value);
    }
  };
  const addParts = (ref: Ref): void => {
    const tag = tagOf(words, ref);
    const length = words[ref] & LENGTH_MASK;
    if (tag === VECTOR) {
      for (let i = 1; i <= length; i++) add(words[ref + i]);
    } else if (isVector(tag)) {
      for (let i = 0; i < length >> 1; i++) {
        const part = words[ref + 1 + i];
        steps++;
        if (part === HOLE) total += 'null,'.length * (itemsBefore(words, ref, i + 1) - itemsBefore(words, ref, i));
        else if (isPacked(tagOf(words, part))) add(part);
        else work.push(part);
      }
    } else if (isObject(tag)) {
      for (const entries = new Entries(words, ref); entries.next(); ) addMember(entries.key, entries.value);
    } else {
      const { keys = [], values = [] } = spelledObject(context, ref) ?? {};
      for (let i = 0; i < keys.length; i++) addMember(keys[i], values[i]);
    }
  };

  for (add(root); work.length > 0 && total <= limit; ) {
    const ref = work.pop() as Ref;
    if (ref === CLOSE) {
      const node = open.pop();
      const at = 2 * open.length;
      if (steps - marks[at + 1] >= KEPT_STEPS) {
        known.set(node, total - marks[at]);
        steps = marks[at + 1];
      }
      continue;
    }
    const length = known.get(ref);
    if (length !== undefined) {
      total += length;
      continue;
    }
    const at = 2 * open.length;
    if (at > 0 && open.items[checkpointOf(open.length)] === ref)
      throw new InvalidArgumentError('A cycle has no JSON form.');
    if (at === marks.length) marks = doubled(marks);
    marks[at] = total;
    marks[at + 1] = steps;
    open.push(ref);
    work.push(CLOSE);
    addParts(ref);
  }
  return total > limit;
}

function doubled(numbers: Float64Array): Float64Array<ArrayBuffer> {
  const longer = new Float64Array(2 * numbers.length);
  longer.set(numbers);
  return longer;
}
