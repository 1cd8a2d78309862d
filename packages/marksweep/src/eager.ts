import type { Header, Ref } from '@termheap/core';
import { MarksweepHeap } from './paper.js';

/** The heap for `privateBytes: 0`, in which every node is the collectors' from birth, as in the paper. */
export class EagerHeap extends MarksweepHeap {
  override build(header: Header, children: ArrayLike<number>, start: number): Ref {
    return this.publish(super.build(header, children, start));
  }

  override build1(header: Header, first: Ref): Ref {
    return this.publish(super.build1(header, first));
  }

  override build2(header: Header, first: Ref, second: Ref): Ref {
    return this.publish(super.build2(header, first, second));
  }

  override buildData(header: Header): Ref {
    return this.publish(super.buildData(header));
  }

  override buildBorrowed(header: Header, children: ArrayLike<number>): Ref {
    return this.publish(super.buildBorrowed(header, children));
  }
}
