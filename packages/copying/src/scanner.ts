/**
 * The scanning task that each thread runs between its operations: the paper's Figs. 5 to 8.
 *
 * A scan redirects the old pointers in the thread's handles, the shared roots, the parked handles and the thread's own
 * region, and evacuates into that region. It goes on from where the last scan stopped, since no store puts an old
 * pointer into a new version.
 *
 * Why a clean round leaves no old pointer. Take the first new version that holds one during the round. If its maker
 * published it before completing its scan, that scan meets the pointer, unless a store erased it first; either makes
 * the round dirty. If it did so afterwards, its handles had been scanned, so it got the pointer during the round from
 * an earlier such version, and there is none. The shared roots are settled by the first round, which is always dirty.
 *
 * A thread may be one flip behind. Then it only writes to old versions and to the shared roots, the first round is
 * still waiting for it, and what it takes for old is really new: `found` tells it so.
 */
import { HeapFullError } from '@termheap/core';
import type { Handles } from './handles.js';
import { halfStart, type Layout, parkedWords, VERSION } from './layout.js';
import { expireRegion, LANE, type Lane, Region } from './region.js';
import { epochOf, isCollecting, Rounds } from './rounds.js';
import { Spaces } from './spaces.js';
import { Versions } from './versions.js';

const { FROZEN, NEXT, NIL, POINTER, SLOTS } = VERSION;
const { CURSOR, SCANNED } = LANE;
const UNKNOWN = -1;

export class Scanner {
  readonly versions: Versions;
  readonly rounds: Rounds;
  readonly spaces: Spaces;
  readonly region: Region;
  /** The round and the epoch as this thread last saw them. */
  round = UNKNOWN;
  epoch = UNKNOWN;
  /** How far this thread is with the scan for `round`. */
  private stage: 'due' | 'started' | 'complete' = 'due';
  /** Whether it has met an old pointer since it last completed a scan. */
  private dirty = false;
  /** The pointers into the half that is not to-space. */
  private oldStart = 0;
  private oldEnd = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly slot: number,
    private readonly handles: Handles,
  ) {
    this.versions = new Versions(words, layout, slot);
    this.rounds = new Rounds(words, layout, slot);
    this.spaces = new Spaces(words, layout);
    this.region = new Region(words, layout, slot);
  }

  /** From now on rounds wait for this thread. */
  join(): void {
    this.round = UNKNOWN;
    this.epoch = UNKNOWN;
    this.rounds.join();
    this.catchUp();
  }

  /** Does all the scanning that this thread owes, so that rounds can do without it. */
  settle(): void {
    // As in `scanEnd`, which does not run between collections.
    this.versions.two?.recover(this.slot);
    this.stage = 'due';
    this.scan(Number.POSITIVE_INFINITY);
  }

  /** Reads the control word, and follows a flip. */
  catchUp(): void {
    const round = this.rounds.current();
    if (round === this.round) return;
    if (epochOf(round) !== this.epoch) this.enter(epochOf(round));
    this.stage = 'due';
    this.round = round;
  }

  /** Fig. 5. Returns false if there is a from-space already. */
  flip(): boolean {
    this.catchUp();
    if (isCollecting(this.round)) return false;
    this.rounds.flip(this.epoch);
    this.catchUp();
    return true;
  }

  /** Scans about `budget` words of the region. Stops sooner if the from-space is freed, or the round needs others. */
  scan(budget: number): void {
    const { region } = this;
    this.catchUp();
    for (let left = budget; isCollecting(this.round); ) {
      const { round, epoch } = this;
      if (this.stage === 'due') this.scanStart();
      if (this.stage === 'started') {
        // In this order: scanning either lane adds only to the survivors.
        left = this.scanLane(region.survivors, this.scanLane(region.created, left));
        if (!region.created.isScanned() || !region.survivors.isScanned()) break;
        this.scanEnd();
      }
      this.rounds.tryEnd(round);
      this.catchUp();
      if (this.round === round || this.epoch !== epoch) break;
    }
    region.report();
  }

  isOld(value: number): boolean {
    return value >= this.oldStart && value < this.oldEnd;
  }

  /** Fig. 7. Returns a value that stands for the same and is not old, unless this thread is a flip behind. */
  scanValue(value: number): number {
    return this.isOld(value) && this.found() ? POINTER + this.evacuate(value - POINTER) : value;
  }

  /** Scans the value in a shared word, redirects the word, and returns what it then held. */
  scanWord(at: number): number {
    const { versions } = this;
    for (;;) {
      const value = versions.load(at);
      const scanned = this.scanValue(value);
      if (scanned === value || versions.cas(at, value, scanned)) return scanned;
    }
  }

  private enter(epoch: number): void {
    const { layout, region } = this;
    if (this.epoch !== UNKNOWN) region.report();
    this.spaces.open(epoch);
    region.enter(epoch);
    this.oldStart = POINTER + halfStart(layout, epoch + 1);
    this.oldEnd = this.oldStart + layout.halfWords;
    this.epoch = epoch;
  }

  /** Says that this thread has met an old pointer. Returns false if there was a flip, and the pointer is new. */
  private found(): boolean {
    // Once a round is dirty, the next one waits for this thread: the epoch cannot change while `dirty` is set.
    this.dirty ||= this.rounds.markDirty() === this.epoch;
    return this.dirty;
  }

  /** Returns a new version of an object. */
  private evacuate(old: number): number {
    const { versions, layout } = this;
    const { survivors } = this.region;
    for (let version = versions.findCurrent(old); ; version = versions.findCurrent(version)) {
      if (!this.isOld(POINTER + version)) return version;
      // Freeze before copying, or a store in place could land behind the copy and be lost.
      if (layout.inPlace) versions.cas(version + NEXT, NIL, FROZEN);
      const size = versions.sizeOf(this.words[version]);
      const copy = survivors.room(size) || this.extendSurvivors();
      versions.copy(version, copy, size);
      survivors.moveTo(copy + size);
      if (versions.cas(version + NEXT, layout.inPlace ? FROZEN : NIL, copy)) return copy;
      survivors.moveTo(copy);
    }
  }

  private extendSurvivors(): number {
    const block = this.spaces.claimForSurvivors(this.epoch);
    if (block === 0) throw new HeapFullError('Threads that died while they moved objects have used up the spare room.');
    this.region.survivors.extend(block);
    return block;
  }

  /** Fig. 6, and all that is not in the region. The handles go in one step, so assigning to them needs no barrier. */
  private scanStart(): void {
    const { words, layout } = this;
    this.handles.redirect((pointer) => this.scanValue(pointer));
    this.scanWords(layout.rootsStart, layout.rootsStart + layout.sharedRoots + layout.maxTickets);
    for (let slot = 0; slot < layout.maxThreads; slot++) {
      this.scanWords(...parkedWords(words, layout, slot));
      expireRegion(words, layout, slot, this.epoch);
    }
    this.stage = 'started';
  }

  private scanWords(start: number, end: number): void {
    for (let at = start; at < end; at++) this.scanWord(at);
  }

  /** Returns what is left of the budget. */
  private scanLane({ anchor }: Lane, budget: number): number {
    const { words, versions } = this;
    let left = budget;
    for (let at = words[anchor + SCANNED]; left > 0 && at !== words[anchor + CURSOR]; words[anchor + SCANNED] = at) {
      const length = words[at];
      if (length < 0) at = -length;
      else {
        const size = versions.sizeOf(length);
        this.scanWords(at + SLOTS, at + size);
        at += size;
        left -= size;
      }
    }
    return left;
  }

  /** The first half of Fig. 8. */
  private scanEnd(): void {
    // A stack overflow may have cut a cas-two short, and its marks must not outlive the memory that they are in.
    this.versions.two?.recover(this.slot);
    // Again, since the round may have changed between `found` and the erasing of the pointer.
    if (this.dirty) this.rounds.markDirty();
    this.dirty = false;
    this.rounds.acknowledge(this.round);
    this.stage = 'complete';
  }
}
