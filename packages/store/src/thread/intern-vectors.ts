/**
 * The one form of an interned vector. Up to WIDTH items are a leaf. More are cut into children of the least power of WIDTH that
 * gives at most WIDTH of them, each in this form again, or a hole if it has only holes.
 *
 * The leaf of an array is packed if it has only numbers, and not only small integers. The vectors of a table are never packed. So
 * an interned node may be right for one use and not for the other, which its *forms* tell.
 */
import { branchHeader, HEADER, type Ref } from '@termheap/core';
import { pushLeaf } from '../nodes/arrays.js';
import { IMMEDIATE, SIZE, TAG, tagOf } from '../nodes/layout.js';
import { pushNumber, readPrimitive } from '../nodes/primitives.js';
import { RefMap } from '../nodes/ref-map.js';
import { isLeaf, isNumber } from '../nodes/tags.js';
import { branchOf, Cursor, itemsBefore, vectorLength } from '../nodes/vectors.js';
import { FORM, type InternedNodes } from './intern-nodes.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { HOLE, PACKED } = IMMEDIATE;
const { WIDTH } = SIZE;
const { VECTOR } = TAG;
const { ARRAY } = FORM;

/** All references here are borrowed. Calls nest as deep as a vector is high. */
export class InternedVectors {
  private readonly words: Int32Array;
  /** The interned vector for each node of a vector that was met, so that what vectors share is done once. */
  private known: RefMap<Ref> | undefined = undefined;

  /** `itemFor` gives the interned form of an item. */
  constructor(
    private readonly nodes: InternedNodes,
    private readonly form: number,
    private readonly itemFor: (item: Ref) => Ref,
  ) {
    this.words = nodes.builder.words;
  }

  intern(vector: Ref): Ref {
    if (this.nodes.has(vector, this.form)) return vector;
    let result = this.known?.get(vector);
    if (result === undefined) {
      result = this.cut(vector, 0, vectorLength(this.words, vector));
      this.known ??= new RefMap();
      this.known.set(vector, result);
    }
    return result;
  }

  /** The interned vector of `length` items of a vector, from `start` on. */
  private cut(vector: Ref, start: number, length: number): Ref {
    if (length <= WIDTH) return this.leaf(vector, start, length);
    let height = 1;
    let span: number = WIDTH;
    for (; span * WIDTH < length; span *= WIDTH) height++;
    const children: Ref[] = [];
    const ends: Ref[] = [];
    for (let done = 0; done < length; done += span) {
      const size = Math.min(span, length - done);
      children.push(this.part(vector, start + done, size));
      ends.push(-(done + size) as Ref);
    }
    return this.nodes.branch(branchHeader(VECTOR + height, 2 * children.length), children.concat(ends), vector);
  }

  /** `cut` for a child, from the lowest node that has all its items. */
  private part(vector: Ref, from: number, length: number): Ref {
    const { words } = this;
    let node = vector;
    let start = from;
    while (!isLeaf(words[node] >> TAG_SHIFT) && vectorLength(words, node) > length) {
      const branch = branchOf(words, node, start);
      if (start + length > itemsBefore(words, node, branch + 1)) break;
      start -= itemsBefore(words, node, branch);
      node = words[node + 1 + branch] as Ref;
      if (node === HOLE) return HOLE;
    }
    const result = vectorLength(words, node) === length ? this.intern(node) : this.cut(node, start, length);
    return this.hasOnlyHoles(result) ? HOLE : result;
  }

  private leaf(vector: Ref, start: number, length: number): Ref {
    const { words, nodes } = this;
    const { builder } = nodes;
    const cursor = new Cursor(words, vector);
    const items: Ref[] = [];
    const packed: number[] = [];
    let numbers = this.form === ARRAY;
    let small = true;
    for (let i = 0; i < length; i++) {
      const item = cursor.at(start + i);
      items.push(item);
      if (item === PACKED) packed[i] = cursor.number(start + i);
      numbers &&= isNumber(tagOf(words, item));
      small &&= item <= 0 && item !== PACKED;
    }
    if (numbers && !small) {
      const values = items.map((item, i) => (item === PACKED ? packed[i] : (readPrimitive(words, item) as number)));
      return nodes.adopt(pushLeaf(builder, values, 0, length));
    }
    for (let i = 0; i < length && !small; i++) {
      if (items[i] !== PACKED) items[i] = this.itemFor(items[i]);
      else {
        pushNumber(builder, packed[i]);
        items[i] = nodes.adopt(builder.top());
      }
    }
    return nodes.branch(branchHeader(VECTOR, length), items, vector);
  }

  private hasOnlyHoles(vector: Ref): boolean {
    const { words } = this;
    const tag = words[vector] >> TAG_SHIFT;
    if (tag < VECTOR) return false;
    const children = (words[vector] & LENGTH_MASK) >> (tag === VECTOR ? 0 : 1);
    for (let i = 1; i <= children; i++) if (words[vector + i] !== HOLE) return false;
    return true;
  }
}
