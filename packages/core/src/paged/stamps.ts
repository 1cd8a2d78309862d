/**
 * Stamps, which tell the nodes that only their maker can give up references to.
 *
 *   per slot:  stamp | exposed!
 *
 * A node is *private* while it carries its maker's present stamp, and the maker then counts references to it by plain
 * writes to `local`. *Publishing* takes a new stamp, and so makes all of the thread's nodes public at once. From then on
 * their `local` words stand still, and every thread counts by atomics (lanes.ts).
 *
 * A thread publishes before any reference that it counted plainly can be given up by another. That takes a pin, or a
 * node that another thread has retained while it was private: that thread then sets `exposed`.
 *
 * A stamp comes back after 2^30 / maxThreads eras. An old node then passes for private during one era. That frees
 * nothing early; at worst, if two threads give up its last two references at that very moment, neither frees it.
 */
import { LINE_WORDS, type PagedLayout } from './layout.js';
import { PREFIX } from './prefix.js';

const { FIRST_STAMP } = PREFIX;
const EXPOSED = 1;
const LAST_STAMP = 2 ** 31 - 2;

export class Stamps {
  /** This thread's stamp, once it has published. Until then it matches no node. */
  current = -2;
  private readonly at: number;
  /** The last stamp that was found to be of a past era. */
  private past = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: PagedLayout,
    private readonly slot: number,
  ) {
    this.at = layout.stampsStart + slot * LINE_WORDS;
  }

  publish(): void {
    const { words, at } = this;
    if (this.exposed()) Atomics.store(words, at + EXPOSED, 0);
    const next = words[at] + 2 * this.layout.maxThreads;
    // Made a 32-bit integer, so that the field never becomes a boxed number.
    this.current = (words[at] === 0 || next > LAST_STAMP ? FIRST_STAMP + 2 * this.slot : next) | 0;
    Atomics.store(words, at, this.current);
  }

  /** Whether another thread has retained a private node. It did so before the reference that it borrowed may go. */
  exposed(): boolean {
    const flag = this.words[this.at + EXPOSED];
    return flag !== 0;
  }

  /** Tells the maker of a node with this stamp that another thread retains it, if the node is still private. */
  expose(stamp: number): void {
    if (stamp < FIRST_STAMP || stamp === this.past) return;
    const { words, layout } = this;
    const at = layout.stampsStart + (((stamp - FIRST_STAMP) >> 1) % layout.maxThreads) * LINE_WORDS;
    if (Atomics.load(words, at) === stamp) Atomics.store(words, at + EXPOSED, 1);
    else this.past = stamp;
  }
}
