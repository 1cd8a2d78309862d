/**
 * What all drafts share. A draft stands for one container at one place, so a node that two paths lead to gets a draft for
 * each, and a change through one leaves the other alone. The recipe sees only a draft's *face*: a proxy, a Map or a Set.
 */
import type { Ref } from '@termheap/core';
import { IMMEDIATE } from '../../nodes/layout.js';
import type { OpenVector } from './open-vector.js';
import type { Session } from './session.js';
import type { Slot, Writer } from './slots.js';

const { UNLINKED } = IMMEDIATE;

/** The key under which a face gives its draft. */
export const DRAFT = Symbol('draft');
export const INSPECT = Symbol.for('nodejs.util.inspect.custom');

/** What has happened to a draft, or to one that was read from it. LENT: the recipe has a Date, say, which it may change. */
export const STATUS = Object.freeze({ CLEAN: 0, LENT: 1, WRITTEN: 2 } as const);
const { CLEAN, WRITTEN } = STATUS;

export abstract class Draft {
  abstract readonly face: object;
  status: number = CLEAN;
  /** The borrowed node that has its content, or 0 from its first change until it is stored. */
  node: Ref;
  /** Whether the walk that stores drafts has reached it. */
  entered = false;
  private lastCopy: object | undefined = undefined;
  private copiedAt = -1;

  constructor(
    readonly session: Session,
    /** Borrowed. */
    readonly base: Ref,
    /** Where it was read. Any other place that has it was written to, and so needs no notice of a change. */
    private readonly parent: Draft | undefined,
  ) {
    this.node = base;
  }

  /** A plain container with the members as the recipe would read them. */
  abstract copy(): object;
  /** Adds the slots that may lead to a changed draft. */
  abstract gather(into: object[]): void;
  /** Returns its node, borrowed: `base` if nothing differs. */
  abstract store(writer: Writer): Ref;

  get [DRAFT](): Draft {
    return this;
  }

  /** The same copy until the next write, so that whoever stores it sees sharing and cycles. */
  sharedCopy(): object {
    if (!this.hasSharedCopy()) {
      this.lastCopy = this.copy();
      this.copiedAt = this.session.version;
    }
    return this.lastCopy as object;
  }

  hasSharedCopy(): boolean {
    return this.copiedAt === this.session.version;
  }

  mark(status: number): void {
    for (let draft: Draft | undefined = this; draft !== undefined && draft.status < status; draft = draft.parent) {
      draft.status = status;
      draft.node = UNLINKED;
    }
  }

  /** Comes before each change. */
  protected write(): void {
    this.session.countWrite();
    this.mark(WRITTEN);
  }

  /** The slot to keep, once the recipe has read this one. */
  protected open(slot: Slot): Slot {
    return typeof slot === 'number' && slot > 0 ? this.session.open(slot, this) : slot;
  }

  protected readItem(vector: OpenVector, index: number): unknown {
    const slot = vector.at(index);
    const opened = this.open(slot);
    if (opened !== slot) vector.set(index, opened);
    return this.session.valueIn(opened);
  }
}

/** The draft that an object is the face of. */
export function draftBehind(value: object): Draft | undefined {
  const draft = (value as { [DRAFT]?: unknown })[DRAFT];
  return draft instanceof Draft && draft.face === value ? draft : undefined;
}

/** `util.inspect` finds this on a proxy's target, and calls it on the proxy or on the target. */
export function inspectDraft(this: { readonly [DRAFT]: Draft }): unknown {
  const draft = this[DRAFT];
  return draft.session.hasEnded ? '[a draft whose edit has ended]' : draft.sharedCopy();
}

Object.defineProperty(Draft.prototype, INSPECT, { value: inspectDraft });
