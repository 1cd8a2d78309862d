/**
 * The handshake by which threads learn, with no barrier, that all of them have scanned.
 *
 *   control      epoch | OWNER | COLLECTING | DIRTY      one word for the heap; without DIRTY it names the *round*
 *   handshake    OUT, JOINED, or the last round in which the thread started and completed a scan
 *
 *   flip                  epoch + 1, COLLECTING and DIRTY: the first round never counts as clean
 *   a dirty round ends    OWNER is complemented and DIRTY cleared, so every thread has to scan again
 *   a clean round ends    COLLECTING is cleared, which frees the from-space
 *
 * A round ends when every handshake agrees with it or is OUT. So at most one round ends behind the back of a thread
 * that has joined, and at most one flip happens: that is why one OWNER bit is enough, and no CAS here meets an ABA.
 */
import { cas } from '@termheap/atomics';
import { type Layout, THREAD, threadStart } from './layout.js';

const DIRTY = 1;
const COLLECTING = 2;
const OWNER = 4;
const EPOCH_SHIFT = 3;
const EPOCH_MASK = 2 ** 27 - 1;

const OUT = 0;
/** Agrees with no round. */
const JOINED = 1;

export function epochOf(round: number): number {
  return round >> EPOCH_SHIFT;
}

/** The epoch that is `steps` after this one. Epochs wrap. */
export function epochAfter(epoch: number, steps: number): number {
  return (epoch + steps) & EPOCH_MASK;
}

/** Whether there is a from-space. */
export function isCollecting(round: number): boolean {
  return (round & COLLECTING) !== 0;
}

export class Rounds {
  private readonly control: number;
  private readonly handshake: number;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    slot: number,
  ) {
    this.control = layout.control;
    this.handshake = threadStart(layout, slot) + THREAD.HANDSHAKE;
  }

  current(): number {
    return Atomics.load(this.words, this.control) & ~DIRTY;
  }

  /** Starts the epoch after this one, unless there is a from-space or another thread was first. */
  flip(epoch: number): void {
    const idle = epoch << EPOCH_SHIFT;
    const first = (epochAfter(epoch, 1) << EPOCH_SHIFT) | COLLECTING | DIRTY;
    // A reaper sets DIRTY whether or not there is a round.
    if (!cas(this.words, this.control, idle, first)) cas(this.words, this.control, idle | DIRTY, first);
  }

  /** Makes the current round dirty, whichever that is, and returns its epoch. */
  markDirty(): number {
    return epochOf(Atomics.or(this.words, this.control, DIRTY));
  }

  /** Call this before `current`: whoever ends the round after the one that it returns must see the handshake. */
  join(): void {
    Atomics.store(this.words, this.handshake, JOINED);
  }

  /** Also orders this thread's reads of from-space before the plain writes of whoever uses that memory next. */
  acknowledge(round: number): void {
    Atomics.store(this.words, this.handshake, round);
  }

  leave(): void {
    Atomics.store(this.words, this.handshake, OUT);
  }

  /** Whether this round still needs a scan from the thread in that slot. */
  awaits(round: number, slot: number): boolean {
    const handshake = Atomics.load(this.words, threadStart(this.layout, slot) + THREAD.HANDSHAKE);
    return handshake !== round && handshake !== OUT;
  }

  /** For a thread that has acknowledged this round: ends it if it is complete. */
  tryEnd(round: number): void {
    for (let slot = 0; slot < this.layout.maxThreads; slot++) if (this.awaits(round, slot)) return;
    if (cas(this.words, this.control, round, round & ~(COLLECTING | OWNER))) return;
    cas(this.words, this.control, round | DIRTY, round ^ OWNER);
  }
}
