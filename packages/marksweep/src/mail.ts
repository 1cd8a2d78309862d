/**
 * The paper's Mbox: one word for each pair of slots. Only the sender fills it and only the receiver empties it.
 * The reference in it is counted before it is written and uncounted after it is erased, like a pin.
 */
import type { Layout } from './layout.js';

export class Mail {
  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
  ) {}

  /** What is in a mailbox, or 0. */
  read(from: number, to: number): number {
    return Atomics.load(this.words, this.boxAt(from, to));
  }

  write(from: number, to: number, ref: number): void {
    Atomics.store(this.words, this.boxAt(from, to), ref);
  }

  /** Empties each mailbox to a slot, and passes the node in it to `uncount`. May be run again. */
  drain(to: number, uncount: (node: number) => void): void {
    for (let from = 0; from < this.layout.maxThreads; from++) {
      const ref = this.read(from, to);
      if (ref !== 0) this.write(from, to, 0);
      if (ref > 0) uncount(ref);
    }
  }

  /** What is in all the mailboxes. */
  all(): number[] {
    const refs: number[] = [];
    for (let box = 0; box < this.layout.maxThreads ** 2; box++) {
      const ref = Atomics.load(this.words, this.layout.mailStart + box);
      if (ref !== 0) refs.push(ref);
    }
    return refs;
  }

  private boxAt(from: number, to: number): number {
    return this.layout.mailStart + to * this.layout.maxThreads + from;
  }
}
