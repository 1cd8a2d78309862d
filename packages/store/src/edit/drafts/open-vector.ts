/**
 * A vector that can be changed in place: a B-tree whose parts begin as the stored nodes. Each operation opens one or two
 * paths, and calls nest only as deep as the tree is high.
 *
 * A part that overflows grows to the height that its parent allows before it gets a sibling. So the height is logarithmic
 * in the number of items that were ever inserted.
 */
import type { Ref } from '@termheap/core';
import { IMMEDIATE, SIZE } from '../../nodes/layout.js';
import { checkLength, vectorLength } from '../../nodes/vectors.js';
import {
  branchPart,
  childrenOf,
  holePart,
  leafPart,
  NO_PATCH,
  numbersOf,
  type Part,
  slotAt,
  slotsOf,
  storedPart,
} from './parts.js';
import { Double, gatherObject, gatherObjects, numberIn, type Slot } from './slots.js';

const { HOLE } = IMMEDIATE;
const { WIDTH } = SIZE;

export class OpenVector {
  root: Part;
  /** The leaf or packed part that was used last, and the indexes that it has. */
  private last: Part;
  private start = 0;
  private end = 0;

  /** `base` is borrowed. Without one, the vector is new and empty. */
  constructor(
    private readonly words: Int32Array,
    readonly base?: Ref,
  ) {
    this.root = base === undefined ? leafPart([]) : storedPart(words, base, vectorLength(words, base), 0);
    this.last = this.root;
  }

  get length(): number {
    return this.root.size;
  }

  /** For an index below the length. */
  at(index: number): Slot {
    const part = this.seek(index);
    return slotAt(this.words, part, index - this.start);
  }

  /** For an index below the length. */
  set(index: number, slot: Slot): void {
    let part = this.seek(index);
    if (part.slots === undefined && this.setUnopened(part, index - this.start, slot)) return;
    while (part.height > 0) {
      childrenOf(this.words, part);
      part = this.descend(index);
    }
    slotsOf(this.words, part)[index - this.start] = slot;
    part.lastSet = index - this.start;
  }

  /** The first index from `from` on that has no hole, or `end`. It leaps over runs of holes. */
  skipHoles(from: number, end = this.length): number {
    for (let index = from; index < end; index++) {
      const part = this.seek(index);
      if (part.isHole) index = this.end - 1;
      else if (part.numbers !== undefined && !part.isOpen) return index;
      else if (this.at(index) !== HOLE) return index;
    }
    return end;
  }

  /** For an index up to the length. */
  insert(index: number, slots: readonly Slot[]): void {
    if (slots.length === 0) return;
    checkLength(this.length + slots.length);
    this.plant(this.insertIn(this.root, index, slots, index === this.length));
  }

  /** Removes the items from `start` up to `end`. A part that goes whole is never opened. */
  remove(start: number, end: number): void {
    if (start === end) return;
    this.end = 0;
    if (end - start === this.length) this.root = leafPart([]);
    else this.removeIn(this.root, start, end);
    while (this.root.children?.length === 1) this.root = this.root.children[0];
  }

  /** Cuts the vector off, or adds holes in time logarithmic in their number. */
  resize(length: number): void {
    const holes = length - this.length;
    checkLength(length);
    if (holes <= 0) this.remove(length, this.length);
    else if (holes <= WIDTH) this.insert(this.length, new Array<Slot>(holes).fill(HOLE));
    else this.plant(this.length === 0 ? [holePart(holes)] : this.attach(this.root, holePart(holes)));
  }

  /** Adds the slots that may lead to a changed draft. */
  gather(into: object[], part = this.root): void {
    if (part.slots !== undefined) gatherObjects(part.slots, into);
    else if (part.patch !== NO_PATCH) gatherObject(part.patch, into);
    else if (part.children !== undefined) {
      for (const child of part.children) if (child.isTouched) this.gather(into, child);
    }
  }

  /** Replaces an item of a part that is not open, if that can be done without opening it. */
  private setUnopened(part: Part, index: number, slot: Slot): boolean {
    // Anything else may leave a leaf of only holes, or of only numbers, which is stored in another form.
    const isObject = typeof slot === 'object' && !(slot instanceof Double);
    if (part.numbers !== undefined) {
      const number = numberIn(this.words, slot);
      if (number === undefined) return false;
      part.numbers[index] = number;
      part.hasNewNumbers = true;
    } else if (part.ref > 0 && isObject && (part.patch === NO_PATCH || part.lastSet === index)) {
      part.patch = slot;
    } else return false;
    part.lastSet = index;
    return true;
  }

  /** Returns what has an index: a leaf, or a part that is packed or a hole. */
  private seek(index: number): Part {
    return index >= this.start && index < this.end ? this.last : this.descend(index);
  }

  private descend(index: number): Part {
    const { words } = this;
    let part = this.root;
    let start = 0;
    for (;;) {
      let { children } = part;
      if (children === undefined) {
        if (numbersOf(words, part) !== undefined || part.height === 0 || part.isHole) break;
        children = childrenOf(words, part);
      }
      let i = 0;
      while (start + children[i].size <= index) start += children[i++].size;
      part = children[i];
    }
    this.last = part;
    this.start = start;
    this.end = start + part.size;
    return part;
  }

  /** Returns the parts that take the place of this one. */
  private insertIn(part: Part, index: number, slots: readonly Slot[], atEnd: boolean): Part[] {
    if (part.height === 0) {
      part.slots = spliced(slotsOf(this.words, part), index, 0, slots);
      part.size += slots.length;
      return part.size > WIDTH ? divide(part.slots, atEnd).map(leafPart) : [part];
    }
    const children = childrenOf(this.words, part);
    let i = atEnd ? children.length - 1 : 0;
    let rest = atEnd ? children[i].size : index;
    while (rest > children[i].size) rest -= children[i++].size;
    part.size += slots.length;
    return replaceChild(part, i, this.insertIn(children[i], rest, slots, atEnd), atEnd);
  }

  /** Puts a whole part after the last item of another, and returns the parts that take the place of that one. */
  private attach(part: Part, last: Part): Part[] {
    if (part.height <= last.height) return [part, last];
    const children = childrenOf(this.words, part);
    part.size += last.size;
    return replaceChild(part, children.length - 1, this.attach(children[children.length - 1], last), true);
  }

  private removeIn(part: Part, start: number, end: number): void {
    if (part.height === 0) slotsOf(this.words, part).splice(start, end - start);
    else {
      const children = childrenOf(this.words, part);
      let kept = 0;
      let before = 0;
      for (const child of children) {
        const from = Math.max(start - before, 0);
        const to = Math.min(end - before, child.size);
        before += child.size;
        if (to - from === child.size) continue;
        if (from < to) this.removeIn(child, from, to);
        children[kept++] = child;
      }
      children.length = kept;
    }
    part.size -= end - start;
  }

  private plant(parts: Part[]): void {
    this.end = 0;
    this.root = raise(parts, Number.POSITIVE_INFINITY, true)[0];
  }
}

/** Returns the parts that take the place of the branch. */
function replaceChild(branch: Part, index: number, parts: Part[], atEnd: boolean): Part[] {
  const { height } = branch;
  const children = branch.children as Part[];
  if (parts.length === 1 && parts[0] === children[index]) return [branch];
  branch.children = spliced(children, index, 1, raise(parts, height - 1, atEnd));
  if (branch.children.length <= WIDTH) return [branch];
  return divide(branch.children, atEnd).map((group) => branchPart(height, group));
}

/** Groups neighbours under new parents, until one is left or they have this height. The last is the highest. */
function raise(parts: Part[], maxHeight: number, atEnd: boolean): Part[] {
  let level = parts;
  for (let height = parts[parts.length - 1].height + 1; level.length > 1 && height <= maxHeight; height++) {
    level = divide(level, atEnd).map((group) => branchPart(height, group));
  }
  return level;
}

/** Groups of at most WIDTH. Where a vector grows at its end they are full, and elsewhere even, which leaves room. */
function divide<T>(items: readonly T[], atEnd: boolean): T[][] {
  const groups: T[][] = [];
  const step = atEnd ? WIDTH : Math.ceil(items.length / Math.ceil(items.length / WIDTH));
  for (let start = 0; start < items.length; start += step) groups.push(items.slice(start, start + step));
  return groups;
}

/** `splice` for more items than a call has room for. It may change the list, or return another. */
function spliced<T>(list: T[], start: number, count: number, items: readonly T[]): T[] {
  if (items.length > WIDTH) return list.slice(0, start).concat(items, list.slice(start + count));
  if (start === list.length) list.push(...items);
  else list.splice(start, count, ...items);
  return list;
}
