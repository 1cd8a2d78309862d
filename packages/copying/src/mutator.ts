/**
 * The application's side: create, fetch, both stores, and the shared roots.
 *
 * A version read from a handle is good until this thread next completes a scan. So an operation makes room first, which
 * may scan, and reads its handles afterwards.
 */
import type { CasTwo } from '@termheap/atomics';
import { checkInteger, InvalidArgumentError } from '@termheap/core';
import type { Handles, Ref } from './handles.js';
import { type Layout, VERSION } from './layout.js';
import { fitsSlot, fromBox, toBox } from './numbers.js';
import type { Lane } from './region.js';
import type { Scanner } from './scanner.js';
import type { Supply } from './supply.js';
import type { Versions } from './versions.js';

/** What a slot or a shared root holds: any number, or a reference to an object. */
export type Value = number | Ref;

const { BOX, BOX_SLOTS, NEXT, NIL, POINTER, SLOTS } = VERSION;

function needsBox(value: Value): value is number {
  return typeof value === 'number' && !fitsSlot(value);
}

export class Mutator {
  private readonly versions: Versions;
  private readonly lane: Lane;
  private readonly leafSlots: number;
  private readonly zeros: readonly number[];

  constructor(
    private readonly words: Int32Array,
    layout: Layout,
    private readonly handles: Handles,
    private readonly scanner: Scanner,
    private readonly supply: Supply,
  ) {
    this.versions = scanner.versions;
    this.lane = scanner.region.created;
    this.leafSlots = layout.leafSlots;
    this.zeros = Array.from({ length: layout.leafSlots }, () => 0);
  }

  /** Creates an object of `length` slots, from `values[start]` onwards or of zeros. */
  create(length: number, values: readonly Value[] | undefined, start: number): Ref {
    if (length > this.leafSlots) return this.createTree(length, values, start);
    return values === undefined ? this.write(length, this.zeros, 0, length) : this.write(length, values, start, length);
  }

  /** Fig. 3. */
  fetch(object: Ref, index: number): Value {
    return this.decode(this.versions.load(this.locate(object, index) + SLOTS + (index & (this.leafSlots - 1))));
  }

  store(object: Ref, index: number, value: Value): void {
    const { two } = this.versions;
    if (needsBox(value)) this.withBox(value, (box) => this.store(object, index, box));
    else if (two === undefined) this.storeVersion(object, index, value);
    else this.storeInPlace(two, object, index, value);
  }

  loadShared(at: number): Value {
    return this.decode(Atomics.load(this.words, at));
  }

  /** The old value needs no scan: a root can be old only in the first round, which is dirty anyway. */
  storeShared(at: number, value: Value): void {
    if (needsBox(value)) this.withBox(value, (box) => this.storeShared(at, box));
    else Atomics.store(this.words, at, this.scanner.scanValue(this.encode(value)));
  }

  same(first: Ref, second: Ref): boolean {
    const { handles, versions } = this;
    let one = versions.findCurrent(handles.versionOf(first));
    for (let other = handles.versionOf(second); ; ) {
      other = versions.findCurrent(other);
      if (one === other) return true;
      // Two versions differ as objects only if they were current at the same moment.
      const later = versions.findCurrent(one);
      if (later === one) return false;
      one = later;
    }
  }

  /** Fig. 4. */
  private storeVersion(object: Ref, index: number, value: Value): void {
    const { words, versions, lane } = this;
    for (;;) {
      const version = this.locateNew(object, index);
      const word = this.encode(value);
      const size = SLOTS + words[version];
      const copy = lane.room(size);
      if (copy === 0) {
        this.supply.refill();
        continue;
      }
      versions.copy(version, copy, size);
      words[copy + SLOTS + (index & (this.leafSlots - 1))] = word;
      lane.moveTo(copy + size);
      if (versions.cas(version + NEXT, NIL, copy)) return;
      lane.moveTo(copy);
    }
  }

  /** Fig. 10. */
  private storeInPlace(two: CasTwo, object: Ref, index: number, value: Value): void {
    const { scanner } = this;
    for (;;) {
      const version = this.locateNew(object, index);
      const at = version + SLOTS + (index & (this.leafSlots - 1));
      // The slot's owner may have scanned it already, and will not come back.
      const word = scanner.scanValue(this.encode(value));
      // Or it may not have, while a thread that has completed its scan has fetched the pointer that is about to go.
      const before = scanner.scanWord(at);
      if (two.casTwo(version + NEXT, at, NIL, before, NIL, word)) return;
    }
  }

  /** The current version that holds a slot. */
  private locate(object: Ref, index: number): number {
    const { handles, versions } = this;
    const held = handles.versionOf(object);
    const length = this.words[held];
    if (typeof index !== 'number' || index >>> 0 !== index || index >= length) refuseIndex(index, length);
    if (length > this.leafSlots) return versions.findLeaf(held, index);
    const version = versions.findCurrent(held);
    if (version !== held) handles.advance(object, version);
    return version;
  }

  /** Like `locate`, in this thread's to-space. So a thread that is a flip behind never writes to a new version. */
  private locateNew(object: Ref, index: number): number {
    const { scanner } = this;
    for (;;) {
      scanner.catchUp();
      const pointer = scanner.scanValue(POINTER + this.locate(object, index));
      if (!scanner.isOld(pointer)) return pointer - POINTER;
    }
  }

  /** Writes a version of `count` slots. It may hold old pointers: this thread has yet to scan it. */
  private write(length: number, values: readonly Value[], start: number, count: number): Ref {
    const { words, lane } = this;
    const version = lane.room(SLOTS + count) || this.supply.refill();
    for (let i = 0; i < count; i++) {
      const value = values[start + i];
      if (needsBox(value)) return this.writeWithBox(length, values.slice(start, start + count), i);
      words[version + SLOTS + i] = this.encode(value);
    }
    words[version] = length;
    words[version + NEXT] = NIL;
    lane.moveTo(version + SLOTS + count);
    return this.handles.hold(version);
  }

  private writeWithBox(length: number, values: Value[], first: number): Ref {
    const boxes: Ref[] = [];
    try {
      for (let i = first; i < values.length; i++) {
        const value = values[i];
        if (!needsBox(value)) continue;
        const box = this.box(value);
        boxes.push(box);
        values[i] = box;
      }
      return this.write(length, values, 0, values.length);
    } finally {
      for (const box of boxes) this.handles.release(box);
    }
  }

  /** Recurses once for each level of the tree, of which the largest heap allows five. */
  private createTree(length: number, values: readonly Value[] | undefined, start: number): Ref {
    const span = 1 << this.versions.partBits(length);
    const parts: Ref[] = [];
    try {
      for (let from = 0; from < length; from += span) {
        parts.push(this.create(Math.min(span, length - from), values, start + from));
      }
      return this.write(length, parts, 0, parts.length);
    } finally {
      for (const part of parts) this.handles.release(part);
    }
  }

  private box(value: number): Ref {
    return this.write(BOX, toBox(value), 0, BOX_SLOTS);
  }

  private withBox(value: number, use: (box: Ref) => void): void {
    const box = this.box(value);
    try {
      use(box);
    } finally {
      this.handles.release(box);
    }
  }

  private encode(value: Value): number {
    return typeof value === 'number' ? value : POINTER + this.handles.versionOf(value);
  }

  private decode(word: number): Value {
    if (word < POINTER) return word;
    const version = word - POINTER;
    return this.words[version] === BOX ? fromBox(this.words, version + SLOTS) : this.handles.hold(version);
  }
}

function refuseIndex(index: number, length: number): void {
  if (length === 0) throw new InvalidArgumentError('This object has no slots.');
  checkInteger('index', index, 0, length - 1);
}
