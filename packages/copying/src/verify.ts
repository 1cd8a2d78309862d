/** Checks the invariants of layout.ts on a quiet heap. The handles of other threads are private, unless parked. */
import { CorruptHeapError } from '@termheap/core';
import { halfStart, type Layout, parkedWords, VERSION } from './layout.js';
import { LANE, lanesOf } from './region.js';
import { epochAfter, epochOf, isCollecting } from './rounds.js';
import type { Versions } from './versions.js';

const { BOX, FROZEN, NEXT, NIL, POINTER, SLOTS } = VERSION;

function check(holds: boolean, invariant: string, at: number, problem: string): void {
  if (!holds) throw new CorruptHeapError(`${invariant} is broken at word ${at}: ${problem}.`);
}

/** A set of word indices. */
class WordSet {
  private readonly bits: Int32Array;

  constructor(size: number) {
    this.bits = new Int32Array(Math.ceil(size / 32));
  }

  add(at: number): void {
    this.bits[at >> 5] |= 1 << at;
  }

  has(at: number): boolean {
    return (this.bits[at >> 5] & (1 << at)) !== 0;
  }
}

export class Verifier {
  private readonly starts: WordSet;
  /** Versions whose chain is known to end. */
  private readonly ending: WordSet;
  private count = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly versions: Versions,
    private readonly round: number,
  ) {
    const end = layout.halvesStart + 2 * layout.halfWords;
    this.starts = new WordSet(end);
    this.ending = new WordSet(end);
  }

  /** `held` has the versions that this thread's handles name. */
  verify(held: readonly number[]): void {
    const { words, layout } = this;
    this.walk((version) => {
      this.starts.add(version);
      this.count++;
    });
    for (const version of held) check(this.starts.has(version), 'H2', version, 'a handle names no version');
    this.checkPointers(layout.rootsStart, layout.rootsStart + layout.sharedRoots + layout.maxTickets, false);
    for (let slot = 0; slot < layout.maxThreads; slot++) this.checkPointers(...parkedWords(words, layout, slot), false);
    this.walk((version, size, scanned) => {
      this.checkPointers(version + SLOTS, version + size, scanned);
      this.checkChain(version);
      this.checkParts(version, size);
    });
  }

  /** Visits each version of to-space and from-space, and checks H1 on the way. */
  private walk(visit: (version: number, size: number, scanned: boolean) => void): void {
    const { words, layout, round } = this;
    const { blockWords, halfWords } = layout;
    const blocks = new Set<number>();
    const newest = epochOf(round);
    for (const epoch of isCollecting(round) ? [newest, epochAfter(newest, -1)] : [newest]) {
      const lanes = Array.from({ length: layout.maxThreads }, (_, slot) => lanesOf(words, layout, slot, epoch));
      for (const anchor of lanes.flat()) {
        let scanned = epoch === newest;
        for (let at = anchor, limit = 0; at !== words[anchor + LANE.CURSOR]; ) {
          scanned &&= at !== words[anchor + LANE.SCANNED];
          if (words[at] < 0) {
            const offset = -words[at] - halfStart(layout, epoch);
            check(offset >= 0 && offset < halfWords && offset % blockWords === 0, 'H1', at, 'a jump leads to no block');
            at = -words[at];
            check(!blocks.has(at), 'H1', at, 'the block is used twice');
            blocks.add(at);
            limit = at + blockWords - 1;
          } else {
            const size = this.versions.sizeOf(words[at]);
            check(at + size <= limit, 'H1', at, 'the version does not fit in its block');
            visit(at, size, scanned);
            at += size;
          }
        }
      }
    }
  }

  private isOld(version: number): boolean {
    const offset = version - halfStart(this.layout, epochOf(this.round));
    return offset < 0 || offset >= this.layout.halfWords;
  }

  private checkPointers(start: number, end: number, scanned: boolean): void {
    for (let at = start; at < end; at++) {
      const version = this.versions.load(at) - POINTER;
      if (version < 0) continue;
      check(this.starts.has(version), 'H2', at, 'it points to no version');
      check(!scanned || !this.isOld(version), 'H4', at, 'it has been scanned, and points to an old version');
    }
  }

  private checkChain(first: number): void {
    const { words, versions, ending } = this;
    for (let version = first, hops = 0; !ending.has(version); hops++) {
      const next = versions.load(version + NEXT);
      if (next === NIL || next === FROZEN) break;
      check(this.starts.has(next) && words[next] === words[version], 'H3', version, 'next is no version of its object');
      check(this.isOld(version) || !this.isOld(next), 'H3', version, 'it is new, and its next is old');
      check(hops < this.count, 'H3', version, 'its chain is a circle');
      version = next;
    }
    for (let version = first; version > FROZEN && !ending.has(version); version = versions.load(version + NEXT)) {
      ending.add(version);
    }
  }

  private checkParts(version: number, size: number): void {
    const { words, versions } = this;
    const length = words[version];
    if (length <= this.layout.leafSlots || length === BOX) return;
    const span = 1 << versions.partBits(length);
    for (let part = 0; part < size - SLOTS; part++) {
      const found = words[versions.load(version + SLOTS + part) - POINTER];
      check(found === Math.min(span, length - part * span), 'H5', version, 'a part has the wrong length');
    }
  }
}
