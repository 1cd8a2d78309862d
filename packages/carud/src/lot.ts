/**
 * A slot's lot: references that are yet to be given up, parked where any thread can take them. It is the paper's `list`.
 *
 *   state!     0 empty  |  above 0: version << 2 | PRIVATE | HELD  |  below 0: ~(the slot that took it)
 *   two sides  length | entry 1 | entry 2 | ...         the version's lowest bit says which side counts
 *
 * The owner writes the other side and posts it by one CAS, so the lot can be taken also while its owner is paused in
 * the middle of a batch. A thief copies the side that counts, and keeps the copy if its CAS succeeds.
 *
 * A lot is PRIVATE if it may lead to nodes that its owner counts by plain writes. A thief would count those too, so the
 * owner marks the lot HELD for as long as it lowers such counts, and publishes if it finds the lot gone.
 *
 * Each CAS leaves a trace for a reaper. A thief first notes the state that it saw, its *sighting*, which shows that the
 * owner had posted it. An owner that overwrites a thief's name first copies that sighting to the thief's *thefts*.
 * A version comes back after 2^29 batches.
 */
import { JOURNAL, LINE_WORDS, type Stamps } from '@termheap/core/internal';
import { ENTRY, type Layout } from './layout.js';

const { LOT_VERSION, POSTED, ROBBED } = ENTRY;
const EMPTY = 0;
const HELD = 1;
const PRIVATE = 2;
const VERSION_SHIFT = 2;
const VERSIONS = 2 ** 29;
/** How the journal spells EMPTY. */
const EMPTIED = -1;

export class Lot {
  /** How many entries this thread has parked, as far as it knows, and where they start. */
  length = 0;
  side: number;
  /** Whether plain counts need `hold`. */
  guarded = false;
  /** How often the lot has been held since it last changed. */
  holds = 0;
  private readonly at: number;
  private readonly journal: number;
  /** The state that this thread last wrote or saw. */
  private state = EMPTY;
  /** How many entries the two sides have in common. */
  private common = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly stamps: Stamps,
    private readonly slot: number,
  ) {
    this.at = layout.lotsStart + slot * LINE_WORDS;
    this.journal = layout.journalsStart + slot * JOURNAL.WORDS;
    this.side = this.sideOf(slot, 0);
  }

  /** Takes over whatever the slot's last owner left, which is all public by now. The journal must be closed. */
  adopt(): void {
    const { words, journal } = this;
    const state = Atomics.load(words, this.at);
    this.state = state;
    this.length = this.common = 0;
    this.guarded = false;
    // Past any version that was tried, and on the side that counts.
    const parity = state > 0 ? (state >> VERSION_SHIFT) & 1 : 0;
    words[journal + LOT_VERSION] = (((words[journal + LOT_VERSION] + 2) % VERSIONS) & ~1) | parity;
    if (state < 0) this.lost(state);
    if (state <= 0) return;
    this.side = this.sideOf(this.slot, state >> VERSION_SHIFT);
    this.length = words[this.side];
    this.change(state & ~(HELD | PRIVATE));
  }

  /**
   * Replaces all but the first `kept` entries by `list[start..end)`. Returns false if the lot had been taken: it is then
   * empty. The caller closes the journal's entry with `done`.
   */
  post(kept: number, list: Int32Array, start: number, end: number, mayBePrivate: boolean): boolean {
    const { words, journal, side } = this;
    const length = kept + end - start;
    const version = words[journal + LOT_VERSION] + 1 < VERSIONS ? words[journal + LOT_VERSION] + 1 : 2;
    const other = this.sideOf(this.slot, version);
    words[journal + LOT_VERSION] = version;
    for (let i = Math.min(this.common, kept) + 1; i <= kept; i++) words[other + i] = words[side + i];
    for (let i = start; i < end; i++) words[other + 1 + kept + i - start] = list[i];
    words[other] = length;
    const guarded = length > 0 && (mayBePrivate || this.guarded);
    const state = length === 0 ? EMPTY : (version << VERSION_SHIFT) | (guarded ? PRIVATE : 0);
    words[journal + POSTED] = state === EMPTY ? EMPTIED : state;
    if (!this.change(state)) return false;
    this.side = other;
    this.length = length;
    this.common = kept;
    this.guarded = guarded;
    this.holds = 0;
    return true;
  }

  done(): void {
    this.words[this.journal + POSTED] = 0;
    this.words[this.journal + ROBBED] = 0;
  }

  /** Keeps thieves off until `letGo` or `post`. Returns false if one was first, and this thread has then published. */
  hold(): boolean {
    if (this.held()) return true;
    this.holds++;
    return this.change(this.state | HELD);
  }

  held(): boolean {
    return this.state > 0 && (this.state & HELD) !== 0;
  }

  letGo(): void {
    if (this.held()) this.change(this.state & ~HELD);
  }

  /** Makes all of this thread's nodes public. */
  publish(): void {
    this.stamps.publish();
    if (!this.guarded) return;
    this.guarded = false;
    this.change(this.state & ~(HELD | PRIVATE));
  }

  /** The state of a slot's lot if it can be taken, or 0. A private one only if `evenPrivate`. */
  offered(slot: number, evenPrivate: boolean): number {
    const state = Atomics.load(this.words, this.layout.lotsStart + slot * LINE_WORDS);
    return state > 0 && (state & (evenPrivate ? HELD : HELD | PRIVATE)) === 0 ? state : 0;
  }

  /** Copies the entries of a slot's lot to the words after `to`, and returns their number. */
  copy(slot: number, state: number, to: number): number {
    const { words } = this;
    const side = this.sideOf(slot, state >> VERSION_SHIFT);
    // The owner may be writing this side again. Then the state has changed, and `take` fails.
    const length = words[side];
    for (let i = 1; i <= length; i++) words[to + i] = words[side + i];
    return length;
  }

  /** Takes the lot that `copy` has read, if it is unchanged. The caller closes the journal's entry with `done`. */
  take(slot: number, state: number): boolean {
    const { words, layout } = this;
    Atomics.store(words, layout.sightingsStart + this.pair(slot, this.slot), state);
    words[this.journal + ROBBED] = slot + 1;
    return Atomics.compareExchange(words, layout.lotsStart + slot * LINE_WORDS, state, ~this.slot) === state;
  }

  /** The entries of a slot's lot. Only on a quiet heap. */
  entries(slot: number): number[] {
    const state = Atomics.load(this.words, this.layout.lotsStart + slot * LINE_WORDS);
    const side = this.sideOf(slot, state >> VERSION_SHIFT);
    return state > 0 ? Array.from(this.words.subarray(side + 1, side + 1 + this.words[side])) : [];
  }

  /** Whether the `post` or `take` in the journal took place. */
  tookPlace(): boolean {
    const { words, layout, journal, slot } = this;
    const posted = words[journal + POSTED];
    if (posted !== 0) {
      const state = Atomics.load(words, this.at);
      if (state < 0) return Atomics.load(words, layout.sightingsStart + this.pair(slot, ~state)) === posted;
      return state === (posted === EMPTIED ? EMPTY : posted);
    }
    const victim = words[journal + ROBBED] - 1;
    if (victim < 0) return false;
    // The state first: its owner writes them in the other order.
    if (Atomics.load(words, layout.lotsStart + victim * LINE_WORDS) === ~slot) return true;
    const pair = this.pair(victim, slot);
    return Atomics.load(words, layout.theftsStart + pair) === Atomics.load(words, layout.sightingsStart + pair);
  }

  /** Only a thief can get in between, and only once. */
  private change(next: number): boolean {
    const found = Atomics.compareExchange(this.words, this.at, this.state, next);
    if (found !== this.state) return this.lost(found);
    this.state = next;
    return true;
  }

  private lost(state: number): false {
    const { words, layout } = this;
    const pair = this.pair(this.slot, ~state);
    if (this.guarded) this.stamps.publish();
    Atomics.store(words, layout.theftsStart + pair, Atomics.load(words, layout.sightingsStart + pair));
    this.state = state;
    this.length = this.common = 0;
    this.guarded = false;
    return false;
  }

  private sideOf(slot: number, version: number): number {
    return this.layout.sidesStart + (2 * slot + (version & 1)) * this.layout.sideWords;
  }

  private pair(owner: number, thief: number): number {
    return owner * this.layout.maxThreads + thief;
  }
}
