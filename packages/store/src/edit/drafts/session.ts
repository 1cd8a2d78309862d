/** What the drafts of one edit share, and the passage between their slots and the recipe's values. */
import { InvalidArgumentError, type Ref, ReleasedError } from '@termheap/core';
import { decode } from '../../js/decode.js';
import { TAG, tagOf } from '../../nodes/layout.js';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { isPrimitive, isTermOnly, isVector } from '../../nodes/tags.js';
import type { Builder } from '../../thread/builder.js';
import type { Context } from '../../thread/context.js';
import type { Lease } from '../../thread/leases.js';
import { asTerm, expose, refOf } from '../../thread/terms.js';
import { ArrayDraft } from './arrays.js';
import { MapDraft, SetDraft } from './collections.js';
import { Draft, draftBehind, STATUS } from './draft.js';
import { RecordDraft } from './records.js';
import { Double, numberSlot, type Slot } from './slots.js';
import { DictionaryDraft } from './tables.js';

const { DICTIONARY, MAP, RECORD, SET } = TAG;
const { LENT } = STATUS;

export class Session {
  readonly context: Context;
  readonly words: Int32Array;
  /** Goes up with each write. */
  version = 0;
  /** The node of each Date, RegExp, error, boxed primitive and binary object that the recipe was given a copy of. */
  originals: Map<object, Ref> | undefined = undefined;
  private isSealed = false;

  constructor(
    /** It is released when the edit ends. */
    readonly lease: Lease,
    /** Its stack keeps the terms that the recipe assigns. */
    readonly builder: Builder,
  ) {
    this.context = lease.context;
    this.words = builder.words;
  }

  get hasEnded(): boolean {
    return this.lease.released || this.context.closed;
  }

  check(): void {
    if (!this.hasEnded) return;
    this.context.checkOpen();
    throw new ReleasedError('This draft is used after its edit has ended. Read the term that edit returned.');
  }

  countWrite(): void {
    this.check();
    if (this.isSealed) throw new InvalidArgumentError('A draft cannot be changed after its recipe has returned.');
    this.version++;
  }

  /** Refuses writes from now on. A getter in an assigned value could still try one. */
  seal(): void {
    this.countWrite();
    this.isSealed = true;
  }

  /** The keys of a record. */
  namesOf(record: Ref): readonly string[] {
    return this.context.cache.keys(this.words[record + 1], this.lease.id).names;
  }

  /** The slot for a stored value that the recipe reads: a draft, a copy, or else the reference itself. */
  open(ref: Ref, parent: Draft | undefined): Slot {
    const tag = tagOf(this.words, ref);
    if (tag === RECORD) return new RecordDraft(this, ref, parent);
    if (isPrimitive(tag) || isTermOnly(tag)) return ref;
    if (isVector(tag)) return new ArrayDraft(this, ref, parent);
    if (tag === DICTIONARY) return new DictionaryDraft(this, ref, parent);
    if (tag === MAP) return new MapDraft(this, ref, parent);
    if (tag === SET) return new SetDraft(this, ref, parent);
    const copy = decode(this.lease, ref) as object;
    this.originals ??= new Map();
    this.originals.set(copy, ref);
    parent?.mark(LENT);
    return copy;
  }

  /** What the recipe sees of a slot that is open. */
  valueIn(slot: Slot): unknown {
    if (typeof slot === 'number') return expose(this.lease, slot);
    return slot instanceof Draft ? slot.face : slot instanceof Double ? slot.value : slot;
  }

  /** A plain object stays itself until the recipe returns, so later changes to it count. */
  slotFor(value: unknown): Slot {
    if (typeof value === 'number') return numberSlot(value);
    if (typeof value !== 'object' || value === null) return value as Slot;
    const term = asTerm(value);
    if (term !== undefined) {
      const ref = refOf(this.context, term);
      // The recipe may release the term.
      this.builder.pushBorrowed(ref);
      return ref;
    }
    const draft = draftBehind(value);
    draft?.session.check();
    return draft?.session === this ? draft : value;
  }

  /** A draft for a Term or a view, and anything else as it is. */
  draftOf(value: unknown): unknown {
    this.check();
    const slot = this.slotFor(value);
    return this.valueIn(typeof slot === 'number' ? this.open(slot, undefined) : slot);
  }
}

const specimen = new Session(STAND_IN, STAND_IN);
const idle = { words: specimen.words, namesOf: () => [] } as never;
keepSpecimens(specimen, new Double(0.5));
keepSpecimens(
  ...[RecordDraft, ArrayDraft, DictionaryDraft, MapDraft, SetDraft].map((type) => new type(idle, 0 as Ref, undefined)),
);
