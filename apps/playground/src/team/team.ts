import { onThreadExit } from '@termheap/core';
import type { Observer } from '../heaps/driver.js';
import { type CollectorName, DRIVERS } from '../heaps/index.js';
import { ORDER } from './control.js';
import { Member } from './member.js';

/** One heap and the workers on it. */
export class Team {
  readonly observer: Observer;
  readonly members = new Set<Member>();
  private readonly handle: unknown;
  private readonly stopReaping: () => void;
  private started = 0;

  constructor(
    readonly collector: CollectorName,
    maxBytes: number,
  ) {
    ({ handle: this.handle, observer: this.observer } = DRIVERS[collector].create(maxBytes));
    this.stopReaping = onThreadExit((threadId) => {
      this.observer.reap(threadId);
      for (const member of this.members) member.noteReaped(threadId);
    });
  }

  add(): Member {
    const member = new Member(`Worker ${++this.started}`, { collector: this.collector, handle: this.handle });
    this.members.add(member);
    return member;
  }

  /** Abandons the heap, which goes with the last thread that has its buffer. */
  close(): void {
    this.stopReaping();
    for (const member of this.members) {
      // Or a busy worker would use a core until the browser loses patience.
      member.order(ORDER.QUIT);
      member.terminate();
    }
  }
}
