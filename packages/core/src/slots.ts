/**
 * Thread slots: a bounded table that gives each thread an index into a collector's per-thread state.
 *
 * A slot is one word: 0 when free, a thread's mark while it uses the slot, and minus its mark while it cleans the slot
 * for a dead thread. A mark is the thread's key (identity.ts) plus 1.
 *
 * Taking a slot and naming its owner are one CAS, so no kill leaves a slot that nobody can reap. A reaper that dies is
 * reaped in turn, which finds its mark and finishes the job. Every operation is wait-free.
 */
import { cas } from '@termheap/atomics';
import { InvalidArgumentError, TooManyThreadsError } from './errors.js';
import { defaultThreadId, idOfKey, otherKey, ownKey } from './identity.js';
import { checkInteger } from './options.js';

const FREE = 0;
const MAX_ID = 2 ** 31 - 2;

/** One thread's place in a table of `maxThreads` words at `start`. Constructing it takes a slot. */
export class ThreadSlots {
  /** This thread's slot, from 0. */
  readonly slot: number;
  readonly threadId: number;
  private readonly mark: number;

  constructor(
    private readonly words: Int32Array,
    private readonly start: number,
    readonly maxThreads: number,
    threadId?: number,
  ) {
    this.threadId = checkInteger('threadId', threadId ?? defaultThreadId(words), 0, MAX_ID);
    this.mark = ownKey(this.threadId) + 1;
    let slot = 0;
    while (slot < maxThreads && !cas(words, start + slot, FREE, this.mark)) slot++;
    if (slot === maxThreads) throw new TooManyThreadsError(maxThreads);
    this.slot = slot;
  }

  /** The slots that are in use or being cleaned. */
  taken(): number[] {
    const slots: number[] = [];
    for (let slot = 0; slot < this.maxThreads; slot++) {
      if (this.ownerOf(slot) !== undefined) slots.push(slot);
    }
    return slots;
  }

  /** The id of the thread that uses or cleans a slot, if any does. */
  ownerOf(slot: number): number | undefined {
    const state = Atomics.load(this.words, this.start + slot);
    return state === FREE ? undefined : idOfKey(Math.abs(state) - 1);
  }

  /** Frees this thread's slot. Its state must be fit for the next thread. */
  leave(): void {
    Atomics.store(this.words, this.start + this.slot, FREE);
  }

  /**
   * Takes over each slot of a dead thread, lets `clean` empty it, and frees it. Returns whether there was one.
   * `clean` has the slot to itself, but must cope with a state in which its owner, or an earlier `clean`, was cut short.
   */
  reap(deadId: number, clean: (slot: number) => void): boolean {
    checkInteger('threadId', deadId, 0, MAX_ID);
    const dead = [deadId + 1, otherKey(deadId) + 1];
    if (dead.includes(this.mark)) throw new InvalidArgumentError('A thread cannot reap itself: call close().');
    const { words } = this;
    const mine = -this.mark;
    let found = false;
    for (let slot = 0; slot < this.maxThreads; slot++) {
      const at = this.start + slot;
      const state = Atomics.load(words, at);
      // A slot that is mine already was left by a reap that ended in a stack overflow.
      if (state !== mine && !(dead.includes(Math.abs(state)) && cas(words, at, state, mine))) continue;
      clean(slot);
      Atomics.store(words, at, FREE);
      found = true;
    }
    return found;
  }
}
