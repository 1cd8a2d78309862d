/**
 * Compare-and-swap on any two words of an array: the cas-two of Herlihy and Moss, Fig. 9. Lock-free.
 *
 * An operation writes its arguments in a descriptor, and then:
 *
 *   1. its owner replaces the lower word by a *mark* that names the descriptor;
 *   2. any thread replaces the higher word by a mark that names the descriptor and that thread;
 *   3. one CAS on the descriptor's status decides: failed, or won by one such mark. The operation takes effect here;
 *   4. any thread replaces the marks by values. A mark that came too late to win gives way to the value it displaced.
 *
 * Whoever meets a mark takes the remaining steps, so a stopped thread blocks nobody. Helping moves only to higher
 * words, so it ends. No tag can wrap: a helper announces the descriptor that it works on, and owners reuse only those
 * that nobody has announced.
 *
 *   area        a cache line for each thread, then 2 * maxThreads descriptors for each thread
 *   thread      announced  target  current
 *   descriptor  status  low  high  old low  old high  new low  new high
 */
import { checkArea, checkRange, invalidArgument } from './check.js';

const MAX_THREADS = 256;

const THREAD_WORDS = 16;
/** The descriptor that this thread helps, plus one; 0 for none. */
const ANNOUNCED = 0;
/** The word in which this thread last tried to put a mark as a helper. */
const TARGET = 1;
/** This thread's own unfinished descriptor, plus one; 0 for none. Only a successor in the slot reads it. */
const CURRENT = 2;

const DESCRIPTOR_WORDS = 8;
const STATUS = 0;
const LOW = 1;
const HIGH = 2;
const OLD_LOW = 3;
const OLD_HIGH = 4;
const NEW_LOW = 5;
const NEW_HIGH = 6;

/** Any other status is the mark that won. */
const UNDECIDED = 0;
const FAILED = 1;

/** A mark is the sign bit, 17 bits of descriptor and 9 bits of role: the slot that placed it, or LOW_ROLE. */
const MARK = -(2 ** 31);
const ROLE_BITS = 9;
const LOW_ROLE = 2 ** ROLE_BITS - 1;
const MIN_VALUE = MARK + 2 ** 26;
const MAX_VALUE = 2 ** 31 - 1;

function markOf(descriptor: number, role: number): number {
  return MARK | (descriptor << ROLE_BITS) | role;
}

function checkValue(value: number): void {
  if ((value | 0) !== value || value < MIN_VALUE) checkRange('A value', value, MIN_VALUE, MAX_VALUE);
}

/** One thread's access to words that `casTwo` may change. While it may, use them through this class alone. */
export class CasTwo {
  /** The least value that a word may hold. The 2^26 values below it are marks. */
  static readonly MIN_VALUE: number = MIN_VALUE;

  /** The words of bookkeeping that `maxThreads` threads need, at most 256. They must start as zeros. */
  static size(maxThreads: number): number {
    checkRange('maxThreads', maxThreads, 1, MAX_THREADS);
    return maxThreads * (THREAD_WORDS + 2 * maxThreads * DESCRIPTOR_WORDS);
  }

  private readonly me: number;
  private readonly descriptors: number;
  private readonly end: number;
  /** Own descriptors that no helper can be using. */
  private spare: number[] = [];
  /** True between operations only if one was cut short by a stack overflow. */
  private busy = false;

  /** `start` is where the bookkeeping lies in `words`. No two live threads may have the same `slot`. */
  constructor(
    private readonly words: Int32Array,
    private readonly start: number,
    private readonly maxThreads: number,
    private readonly slot: number,
  ) {
    checkArea(words, start, CasTwo.size(maxThreads));
    this.me = start + slot * THREAD_WORDS;
    this.descriptors = start + maxThreads * THREAD_WORDS;
    this.end = start + CasTwo.size(maxThreads);
    this.recover(slot);
  }

  /** Returns the value of a word. */
  load(index: number): number {
    this.checkIndex(index);
    for (;;) {
      const seen = Atomics.load(this.words, index);
      if (seen >= MIN_VALUE) return seen;
      this.makeWay(index);
    }
  }

  /** Sets one word to `next` if it is `expected`, and says whether it did. */
  cas(index: number, expected: number, next: number): boolean {
    this.checkIndex(index);
    checkValue(expected);
    checkValue(next);
    for (;;) {
      const seen = Atomics.compareExchange(this.words, index, expected, next);
      if (seen >= MIN_VALUE) return seen === expected;
      this.makeWay(index);
    }
  }

  /** If both words hold their old values, gives both their new values in one step. Says whether it did. */
  casTwo(index1: number, index2: number, old1: number, old2: number, new1: number, new2: number): boolean {
    // Helpers would trip over a bad argument too, so none gets into a descriptor.
    this.checkIndex(index1);
    this.checkIndex(index2);
    if (index1 === index2) throw invalidArgument(`casTwo needs two different words, and got index ${index1} twice.`);
    checkValue(old1);
    checkValue(old2);
    checkValue(new1);
    checkValue(new2);
    this.enter();
    const swapped =
      index1 < index2
        ? this.swap(index1, index2, old1, old2, new1, new2)
        : this.swap(index2, index1, old2, old1, new2, new1);
    this.busy = false;
    return swapped;
  }

  /**
   * Removes the marks that a dead thread left, from a thread that has its slot to itself. The constructor does this for
   * its own slot. Nobody needs it for progress: call it before words that the dead thread used are put to another use.
   */
  recover(slot: number): void {
    const { words } = this;
    const thread = this.start + checkRange('slot', slot, 0, this.maxThreads - 1) * THREAD_WORDS;
    const helped = Atomics.load(words, thread + ANNOUNCED) - 1;
    if (helped >= 0) {
      const mark = markOf(helped, slot);
      if (Atomics.load(words, Atomics.load(words, thread + TARGET) >>> 0) === mark) this.settle(helped, mark);
      Atomics.store(words, thread + ANNOUNCED, 0);
    }
    const own = words[thread + CURRENT] - 1;
    if (own >= 0) {
      // The operation never returned, so it may as well have never begun.
      this.decide(own, FAILED);
      this.settle(own, markOf(own, slot));
      words[thread + CURRENT] = 0;
    }
  }

  private checkIndex(index: number): void {
    checkRange('index', index, 0, this.words.length - 1);
    if (index >= this.start && index < this.end) {
      throw invalidArgument(`Index ${index} lies in the bookkeeping, which is words ${this.start} to ${this.end - 1}.`);
    }
  }

  private enter(): void {
    if (this.busy) this.recover(this.slot);
    this.busy = true;
  }

  private makeWay(index: number): void {
    this.enter();
    this.help(index);
    this.busy = false;
  }

  private swap(low: number, high: number, oldLow: number, oldHigh: number, newLow: number, newHigh: number): boolean {
    const { words } = this;
    if (this.spare.length === 0) this.spare = this.unannounced();
    const descriptor = this.spare.pop() as number;
    const at = this.addressOf(descriptor);
    // Plain writes: the CAS that places the first mark publishes them.
    words[at + STATUS] = UNDECIDED;
    words[at + LOW] = low;
    words[at + HIGH] = high;
    words[at + OLD_LOW] = oldLow;
    words[at + OLD_HIGH] = oldHigh;
    words[at + NEW_LOW] = newLow;
    words[at + NEW_HIGH] = newHigh;
    words[this.me + CURRENT] = descriptor + 1;

    let seen = Atomics.compareExchange(words, low, oldLow, markOf(descriptor, LOW_ROLE));
    while (seen < MIN_VALUE) {
      this.help(low);
      seen = Atomics.compareExchange(words, low, oldLow, markOf(descriptor, LOW_ROLE));
    }
    let status = seen === oldLow ? this.advance(descriptor) : FAILED;
    while (status === UNDECIDED) {
      this.help(high);
      status = this.advance(descriptor);
    }
    words[this.me + CURRENT] = 0;
    return status !== FAILED;
  }

  /** Steps 2 to 4. Returns the status, which is UNDECIDED if another mark is in the way. */
  private advance(descriptor: number): number {
    const { words } = this;
    const at = this.addressOf(descriptor);
    const mark = markOf(descriptor, this.slot);
    const oldHigh = words[at + OLD_HIGH];
    const seen = Atomics.compareExchange(words, words[at + HIGH] >>> 0, oldHigh, mark);
    if (seen === oldHigh) return this.settle(descriptor, mark);
    if (seen < MIN_VALUE) return UNDECIDED;
    return this.unmark(descriptor, this.decide(descriptor, FAILED));
  }

  /** Steps 3 and 4 for a mark in the higher word. */
  private settle(descriptor: number, mark: number): number {
    const { words } = this;
    const at = this.addressOf(descriptor);
    // Decide before the mark goes: a thread that saw it and then stalled must not make it win afterwards.
    const status = this.decide(descriptor, mark);
    if (status !== mark) Atomics.compareExchange(words, words[at + HIGH] >>> 0, mark, words[at + OLD_HIGH]);
    return this.unmark(descriptor, status);
  }

  private decide(descriptor: number, status: number): number {
    return Atomics.compareExchange(this.words, this.addressOf(descriptor) + STATUS, UNDECIDED, status) || status;
  }

  /** Step 4 for the lower mark and the winning one. Returns `status`. */
  private unmark(descriptor: number, status: number): number {
    const { words } = this;
    const at = this.addressOf(descriptor);
    const won = status !== FAILED;
    if (won) Atomics.compareExchange(words, words[at + HIGH] >>> 0, status, words[at + NEW_HIGH]);
    const value = words[at + (won ? NEW_LOW : OLD_LOW)];
    Atomics.compareExchange(words, words[at + LOW] >>> 0, markOf(descriptor, LOW_ROLE), value);
    return status;
  }

  /** Removes the mark at `index`, or one that holds it up, unless another thread gets there first. */
  private help(index: number): void {
    const { words, me } = this;
    for (let word = index; ; ) {
      const mark = Atomics.load(words, word);
      if (mark >= MIN_VALUE) break;
      const descriptor = (mark ^ MARK) >> ROLE_BITS;
      // Announce, then look again: if the mark is still there, its owner will see the announcement before any reuse.
      Atomics.store(words, me + ANNOUNCED, descriptor + 1);
      if (Atomics.load(words, word) !== mark) break;
      if ((mark & LOW_ROLE) !== LOW_ROLE) {
        this.settle(descriptor, mark);
        break;
      }
      const at = this.addressOf(descriptor);
      const status = Atomics.load(words, at + STATUS);
      if (status !== UNDECIDED) {
        this.unmark(descriptor, status);
        break;
      }
      word = words[at + HIGH] >>> 0;
      Atomics.store(words, me + TARGET, word);
      if (this.advance(descriptor) !== UNDECIDED) break;
    }
    Atomics.store(words, me + ANNOUNCED, 0);
  }

  /** This thread's descriptors that are fit for reuse: at least two, since each other thread keeps back two at most. */
  private unannounced(): number[] {
    const { words, start, maxThreads } = this;
    const announced = new Set<number>();
    // Two passes: a late mark can lead a second helper to the descriptor behind the first pass. A descriptor that the
    // first pass did not see has no marks left, so the second pass sees all who still use it.
    for (let i = 0; i < 2 * maxThreads; i++) {
      const slot = i % maxThreads;
      if (slot !== this.slot) announced.add(Atomics.load(words, start + slot * THREAD_WORDS + ANNOUNCED) - 1);
    }
    const spare: number[] = [];
    const first = this.slot * 2 * maxThreads;
    for (let descriptor = first; descriptor < first + 2 * maxThreads; descriptor++) {
      if (!announced.has(descriptor)) spare.push(descriptor);
    }
    return spare;
  }

  private addressOf(descriptor: number): number {
    return this.descriptors + descriptor * DESCRIPTOR_WORDS;
  }
}
