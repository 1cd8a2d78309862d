/**
 * Giving up references: the paper's `untarget`, a bounded part at a time.
 *
 * A reference that a thread is giving up lies in its *hand*, a stack in its slot that is empty between operations. What
 * the thread has no time for, it parks in its lot (lot.ts), and clears when it next needs cells, unless another thread
 * needs them first. A batch (batch.ts) counts from the one write that empties the word it began at, or posts the lot.
 */
import { dataHeader } from '@termheap/core';
import { type Journal, PREFIX, type Space, STOCK, type Stamps, type Stock } from '@termheap/core/internal';
import { Batch } from './batch.js';
import { type Counts, isUnique } from './counts.js';
import { DEAD, ENTRY, type Layout } from './layout.js';
import type { Lot } from './lot.js';

const { LOCAL, OVERHEAD, STATE } = PREFIX;
const { ALL, LENGTH_MASK, TRIAL, TRIAL_SHIFT } = STOCK;
const { CHAINED, PLAIN } = DEAD;
const { CLEARED, PARKING } = ENTRY;

/** The nodes plus edges that a release clears. They should fit in a stock that is half full; the rest is better parked. */
const RELEASE_WORK = 192;
/** A lot that only gets in the way of plain counts is cleared, by a batch for every so many times that it is held. */
const HOLDS_PER_BATCH = 8;
/** How many terms a thread with a full stock parks on seeing that others need cells, before it looks again. */
const HAND_OVERS = 128;

export class Garbage {
  /** Whether the last batch got nowhere, because a full stock lies in pages that others have borrowed. */
  blocked = false;
  private readonly batch: Batch;
  private readonly hand: number;
  private readonly entries: number;
  private readonly batchWork: number;
  private readonly releaseWork: number;
  /** Whether a thief took the lot before this thread got anything out of it. */
  private robbed = false;
  private handOvers = 0;
  /** The least length of the lot since something was parked. What lies above that belongs to one term. */
  private shallowest = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly space: Space,
    private readonly stock: Stock,
    private readonly journal: Journal,
    private readonly stamps: Stamps,
    private readonly counts: Counts,
    private readonly lot: Lot,
    private readonly slot: number,
  ) {
    this.hand = layout.handsStart + slot * layout.handWords;
    this.entries = journal.at;
    this.batch = new Batch(words, layout, stock, this.hand);
    this.batchWork = layout.batchWork;
    this.releaseWork = Math.min(RELEASE_WORK, layout.batchWork);
  }

  /** Gives up the reference in a word, and empties the word. */
  drop(at: number): void {
    const { words, lot } = this;
    if (isUnique(words, words[at]) || this.counts.remove(at)) {
      const left = this.clear(at, this.releaseWork);
      if (words[this.hand] !== 0) this.drain(left);
    }
    if (!lot.guarded) return;
    lot.letGo();
    if (lot.holds >= HOLDS_PER_BATCH) this.resume(true, false);
  }

  /**
   * Clears a batch of this thread's lot, which has entries. `shed` has it empty a stock that is too full to begin.
   * `claiming` is for callers that also answer requests, since a claim makes a starving thread look again.
   */
  resume(shed: boolean, claiming = true): void {
    const { words, lot, batch, hand, stock, layout, space } = this;
    // A batch may leave more entries than it took. Folding first, and not after, keeps the bound across kills.
    if (lot.length > layout.lotLimit) this.park();
    const { side, length } = lot;
    let kept = length;
    let left = this.batchWork;
    batch.classes = batch.waiting = 0;
    batch.full = -1;
    while (kept > 0 && left > 0 && batch.waiting === 0) {
      const node = words[side + kept--];
      if (isUnique(words, node)) left = batch.run(node, left, kept - this.shallowest);
      else {
        batch.carry(node);
        left--;
      }
    }
    const { full } = batch;
    // What is in the hand is out of sight, and it may lead to all the garbage that there is.
    if (claiming && words[hand] !== 0 && space.touched() === layout.pages) space.announceClaim();
    this.shallowest = Math.min(this.shallowest, kept);
    this.robbed = !lot.post(kept, batch.pending, 0, batch.waiting, false);
    this.conclude(!this.robbed, batch.classes);
    this.blocked = shed && full >= 0 && left === this.batchWork && !this.robbed && !stock.shed(full, 0);
    if (words[hand] !== 0) this.drain(words[hand] + this.batchWork);
    lot.letGo();
  }

  /** Takes another slot's lot, if this thread's is empty. Returns whether there was one. */
  steal(evenPrivate: boolean): boolean {
    const { words, lot, hand, layout } = this;
    const used = Atomics.load(words, layout.slotsUsed);
    for (let i = 1; i < used; i++) {
      const victim = (this.slot + i) % used;
      const state = lot.offered(victim, evenPrivate);
      if (state === 0) continue;
      this.space.announceClaim();
      words[hand] = lot.copy(victim, state, hand) * TRIAL;
      const taken = lot.take(victim, state);
      this.conclude(taken, 0);
      if (!taken) continue;
      // Two starving threads could take a lot from each other for ever. So one that has lost it clears first, then parks.
      this.drain(this.robbed ? this.batchWork : 0);
      return true;
    }
    return false;
  }

  /** Whether any slot has a lot that can be taken. */
  anyOffered(): boolean {
    for (let slot = Atomics.load(this.words, this.layout.slotsUsed) - 1; slot >= 0; slot--) {
      if (this.lot.offered(slot, true) !== 0) return true;
    }
    return false;
  }

  /** Parks what is left in the stock as dead nodes, for a slot that is being given up. */
  parkStock(): void {
    const { words, stock, layout } = this;
    for (const [sizeClass, start] of stock.starts.entries()) {
      for (let at = start + words[start]; at > start; at--) {
        words[words[at] + STATE] = PLAIN;
        words[words[at]] = dataHeader(0, Math.min(layout.sizes[sizeClass] - OVERHEAD, 1020));
        this.takeInHand(at);
      }
      words[start] = 0;
    }
    this.drain(0);
  }

  /** Keeps or undoes what a batch has on trial. May be cut short, and run again. */
  recover(): void {
    const { words, entries } = this;
    const cleared = words[entries + CLEARED];
    const counts = cleared !== 0 ? words[cleared] === 0 : this.lot.tookPlace();
    if (counts && words[entries + PARKING] !== 0) words[this.hand] = 0;
    this.conclude(counts, ALL);
    words[entries + CLEARED] = words[entries + PARKING] = 0;
  }

  /** Gives up what a recovered slot has in passage and in hand. */
  finish(loose: number): void {
    if (this.words[loose] !== 0) this.takeInHand(loose);
    this.drain(0);
  }

  /** The entries of a slot's hand. Only on a quiet heap. */
  inHand(slot: number): number[] {
    const hand = this.layout.handsStart + slot * this.layout.handWords;
    return Array.from(this.words.subarray(hand + 1, hand + 1 + (this.words[hand] & LENGTH_MASK)));
  }

  /** Clears a batch from the unique node in a word, and leaves the rest in the hand. Returns the budget that is left. */
  private clear(at: number, budget: number): number {
    const { words, batch, entries } = this;
    batch.classes = 0;
    batch.full = -1;
    words[entries + CLEARED] = at;
    const left = batch.run(words[at], Math.min(budget, this.batchWork));
    for (let i = 0; i < batch.waiting; i++) batch.carry(batch.pending[i]);
    words[at] = 0;
    this.stock.confirm(batch.classes);
    words[this.hand] &= LENGTH_MASK;
    words[entries + CLEARED] = 0;
    const spent = Math.min(budget, this.batchWork) - left;
    return batch.full < 0 || this.makeRoom(batch.full) ? budget - spent : 0;
  }

  /** Makes room in a full stock, unless others need cells: a term is cheaper to hand over than its cells one by one. */
  private makeRoom(sizeClass: number): boolean {
    if (this.handOvers === 0 && this.space.othersClaimed()) this.handOvers = HAND_OVERS;
    if (this.handOvers > 0) {
      this.handOvers--;
      if (this.lot.length < this.layout.lotLimit >> 2) return false;
    }
    // Half a stock, so that the next builds have cells.
    return this.stock.shed(sizeClass, this.stock.capacities[sizeClass] >> 1);
  }

  /** Empties the hand: gives up its references for as long as the budget lasts, and parks the others. */
  private drain(budget: number): void {
    const { words, hand, counts } = this;
    let left = budget;
    counts.lanes.keep();
    for (let length = words[hand]; length > 0; length = words[hand]) {
      const at = hand + length;
      const node = words[at];
      if (node === 0) words[hand] = length - 1;
      else if (left <= 0) this.park();
      else if (isUnique(words, node)) left = this.clear(at, left);
      else if (counts.stateOf(node) === CHAINED) this.unchain(at);
      else if (!counts.remove(at)) {
        const top = counts.removePrivate(at - 1, hand);
        words[hand] = top - hand;
        left -= at - top;
      }
    }
    counts.lanes.leave();
  }

  /** Takes the first node off a chain at the top of the hand. The rest goes below it, and so stays one entry. */
  private unchain(at: number): void {
    const node = this.words[at];
    this.takeInHand(at);
    this.journal.move(node + LOCAL, at);
  }

  private park(): void {
    const { words, hand, lot, entries, counts, stamps } = this;
    this.closeUpHand();
    if (lot.length + words[hand] > this.layout.lotLimit) this.fold();
    if (words[hand] === 0) return;
    if (stamps.exposed()) lot.publish();
    const end = hand + 1 + words[hand];
    // A second attempt follows a theft, and finds the lot empty.
    for (let posted = false; !posted; lot.done()) {
      let mayBePrivate = false;
      for (let at = hand + 1; at < end; at++) mayBePrivate ||= counts.stateOf(words[at]) === stamps.current;
      words[entries + PARKING] = 1;
      posted = lot.post(lot.length, words, hand + 1, end, mayBePrivate);
      if (posted) words[hand] = 0;
    }
    this.shallowest = lot.length;
    words[entries + PARKING] = 0;
  }

  /** Turns the lot and the hand into one chain, which runs through the `local` words of dead nodes. */
  private fold(): void {
    const { words, hand, lot, counts, batch } = this;
    lot.publish();
    if (lot.length > 0) {
      for (let i = 1; i <= lot.length; i++) batch.carry(words[lot.side + i]);
      this.conclude(lot.post(0, batch.pending, 0, 0, false), 0);
    }
    let head = 0;
    for (let at = hand + words[hand]; at > hand; at--) {
      if (isUnique(words, words[at])) continue;
      if (counts.stateOf(words[at]) === CHAINED) head = at;
      else counts.remove(at);
    }
    for (let at = hand + words[hand]; at > hand; at--) {
      const node = words[at];
      if (node === 0 || !isUnique(words, node)) continue;
      if (head !== 0) {
        words[node + STATE] = CHAINED;
        this.journal.move(head, node + LOCAL);
      }
      head = at;
    }
    this.closeUpHand();
  }

  private closeUpHand(): void {
    const { words, hand } = this;
    let top = hand;
    for (let at = hand + 1, end = hand + words[hand]; at <= end; at++) {
      if (words[at] !== 0 && ++top !== at) this.journal.move(at, top);
    }
    words[hand] = top - hand;
  }

  /** Moves the reference in a word to the top of the hand. */
  private takeInHand(from: number): void {
    const { words, hand } = this;
    const to = hand + words[hand] + 1;
    words[to] = 0;
    words[hand]++;
    this.journal.move(from, to);
  }

  /** Ends the trial of a batch that rested on the lot. */
  private conclude(counts: boolean, classes: number): void {
    const { words, hand } = this;
    if (counts) this.stock.confirm(classes);
    else this.stock.undo();
    words[hand] = (words[hand] & LENGTH_MASK) - (counts ? 0 : words[hand] >> TRIAL_SHIFT);
    this.lot.done();
  }
}
