/**
 * The paper's Mbox: one word for each pair of slots. Only the sender fills it and only the receiver empties it.
 * The first phase of a round reads the mailboxes themselves, so a node in one needs no count.
 */
import { type Layout, raise } from './layout.js';
import type { Marks } from './marks.js';

export class Mail {
  constructor(
    private readonly words: Int32Array,
    private readonly layout: Layout,
    private readonly marks: Marks,
  ) {}

  /** What is in a mailbox, or 0. */
  read(from: number, to: number): number {
    return Atomics.load(this.words, this.boxAt(from, to));
  }

  /** Puts an immediate, or a public node that the caller can reach, in an empty mailbox. */
  fill(from: number, to: number, ref: number): void {
    raise(this.words, this.layout.senders, from + 1);
    Atomics.store(this.words, this.boxAt(from, to), ref);
  }

  empty(from: number, to: number): void {
    const ref = this.read(from, to);
    if (ref > 0) this.marks.beforeLossNow(ref);
    if (ref !== 0) Atomics.store(this.words, this.boxAt(from, to), 0);
  }

  /** Empties each mailbox to a slot. */
  drain(to: number): void {
    for (let from = this.senders() - 1; from >= 0; from--) this.empty(from, to);
  }

  /** The nodes in all the mailboxes. */
  nodes(): number[] {
    const nodes: number[] = [];
    for (let at = this.boxAt(0, 0), end = this.boxAt(this.senders(), 0); at < end; at++) {
      const ref = Atomics.load(this.words, at);
      if (ref > 0) nodes.push(ref);
    }
    return nodes;
  }

  private senders(): number {
    return Atomics.load(this.words, this.layout.senders);
  }

  private boxAt(from: number, to: number): number {
    return this.layout.mailStart + from * this.layout.maxThreads + to;
  }
}
