/**
 * Steps through the members of nested containers, in the order in which they are written, with no call nested and no
 * object made. The caller opens each container that it wants to enter, and closes it when `next` gives END.
 */
import { HEADER, type Ref } from '@termheap/core';
import { IMMEDIATE, TAG } from '../nodes/layout.js';
import { keysOf, valuesOf } from '../nodes/members.js';
import { RefMap } from '../nodes/ref-map.js';
import { isPacked, isVector } from '../nodes/tags.js';
import { Cursor, itemAt } from '../nodes/vectors.js';
import { grown, smallInts } from './ints.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { HOLE, PACKED, UNLINKED } = IMMEDIATE;
const { RECORD, SET, VECTOR } = TAG;

/** No finished term has this child. */
export const END = UNLINKED;
/** An `index` for a container that has no members but those from `at` to `end`. */
const NO_MORE = -1;
const FRAME = 5;

export class Walk {
  /** The innermost open container, and any integer that the caller keeps with it. */
  node = 0;
  mark = 0;
  /** After a HOLE: how many there are in a row. More may follow. */
  holes = 1;
  /** After PACKED: the packed leaf, all of whose numbers come next. */
  leaf = 0;
  /** The words of the members that come next. */
  private at = 0;
  private end = 0;
  /** Where to go on after those: at an item of a vector; or at twice the position of an entry, plus 1 for its value. */
  private index = NO_MORE;
  /** Those five fields for each outer container. */
  private frames = smallInts();
  private top = 0;

  constructor(private readonly words: Int32Array) {}

  /** Whether every container has been closed. */
  isOutside(): boolean {
    return this.top === 0;
  }

  /** Its members are its children, but for the first `skipped`. */
  openNode(node: number, skipped: number, mark: number): void {
    this.open(node, mark, node + 1 + skipped, node + 1 + (this.words[node] & LENGTH_MASK), NO_MORE);
  }

  openVector(vector: number, mark: number): void {
    if (this.words[vector] >> TAG_SHIFT === VECTOR) this.openNode(vector, 0, mark);
    else this.open(vector, mark, 0, 0, 0);
  }

  /** The members of an object or Map are its first key, its first value, its second key, and so on. A Set has only keys. */
  openEntries(node: number, mark: number): void {
    this.open(node, mark, 0, 0, 0);
  }

  /** The next member of the innermost container, borrowed; or HOLE, PACKED or END. */
  next(): Ref {
    if (this.at < this.end) return this.words[this.at++] as Ref;
    if (this.index === NO_MORE) return END;
    return isVector(this.words[this.node] >> TAG_SHIFT) ? this.nextLeaf() : this.nextOfEntries();
  }

  close(): void {
    const { frames } = this;
    const top = this.top - FRAME;
    this.top = top;
    this.node = frames[top];
    this.mark = frames[top + 1];
    this.at = frames[top + 2];
    this.end = frames[top + 3];
    this.index = frames[top + 4];
  }

  /** Whether a container is open twice. It takes time for each that is open. */
  isInCycle(): boolean {
    const open = new RefMap<true>();
    open.set(this.node, true);
    for (let at = FRAME; at < this.top; at += FRAME) {
      if (open.get(this.frames[at])) return true;
      open.set(this.frames[at], true);
    }
    return false;
  }

  private open(node: number, mark: number, at: number, end: number, index: number): void {
    const { top } = this;
    if (top + FRAME > this.frames.length) this.frames = grown(this.frames);
    const { frames } = this;
    frames[top] = this.node;
    frames[top + 1] = this.mark;
    frames[top + 2] = this.at;
    frames[top + 3] = this.end;
    frames[top + 4] = this.index;
    this.top = top + FRAME;
    this.node = node;
    this.mark = mark;
    this.at = at;
    this.end = end;
    this.index = index;
  }

  private nextLeaf(): Ref {
    const { words, node, index } = this;
    this.holes = 1;
    if (isPacked(words[node] >> TAG_SHIFT)) {
      this.index = NO_MORE;
      this.leaf = node;
      return PACKED;
    }
    const cursor = new Cursor(words, node);
    if (index >= cursor.length) return END;
    cursor.seek(index);
    const { leaf } = cursor;
    this.index = cursor.end;
    if (leaf === HOLE) {
      this.holes = cursor.end - index;
      return HOLE;
    }
    this.leaf = leaf;
    if (isPacked(words[leaf] >> TAG_SHIFT)) return PACKED;
    this.at = leaf + 2;
    this.end = leaf + 1 + (words[leaf] & LENGTH_MASK);
    return words[leaf + 1] as Ref;
  }

  private nextOfEntries(): Ref {
    const { words, node } = this;
    const index = this.index++;
    const position = index >> 1;
    if (words[node] >> TAG_SHIFT === RECORD) {
      if (position + 1 >= (words[node] & LENGTH_MASK)) return END;
      return words[((index & 1) === 0 ? words[node + 1] + 1 : node + 2) + position] as Ref;
    }
    if ((index & 1) === 1) return itemAt(words, valuesOf(words, node as Ref), position);
    const keys = new Cursor(words, keysOf(words, node as Ref));
    const present = keys.skipHoles(position);
    this.index = 2 * present + (words[node] >> TAG_SHIFT === SET ? 2 : 1);
    return present < keys.length ? keys.at(present) : END;
  }
}
