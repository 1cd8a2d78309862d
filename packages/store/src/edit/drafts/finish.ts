/**
 * Stores what a recipe has left. One walk, with no nested call, gives each changed draft its node after all that it leads to.
 *
 * The encoder stores the plain values, and links the drafts in them. If it meets one that has no node yet, there is a cycle:
 * it then gets a plain copy of that draft, and closes or refuses the cycle as it would any other.
 */
import type { Ref } from '@termheap/core';
import { CycleError, UnsupportedValueError } from '../../errors.js';
import { classify } from '../../js/classify.js';
import { decode } from '../../js/decode.js';
import { encoderFor, pushValue } from '../../js/encode.js';
import { readBytes } from '../../nodes/binary.js';
import { equal } from '../../nodes/equals.js';
import { IMMEDIATE, SIZE, TAG, tagOf } from '../../nodes/layout.js';
import { readPrimitive } from '../../nodes/primitives.js';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { stringEquals } from '../../nodes/strings.js';
import { isPrimitive, isString } from '../../nodes/tags.js';
import { type Builder, build } from '../../thread/builder.js';
import type { Context } from '../../thread/context.js';
import { asTerm, borrow } from '../../thread/terms.js';
import { isSame } from '../same.js';
import { Draft, draftBehind } from './draft.js';
import type { Session } from './session.js';
import { Double, gatherObjects, type Slot, type Writer } from './slots.js';

const { HOLE, UNLINKED } = IMMEDIATE;
const { WIDTH } = SIZE;
const { BINARY, DATE } = TAG;
/** On the walk's stack: the draft below this has had its members stored. */
const LEAVE = {};

/** What any encoder stores for a draft, also one that the recipe starts, as with `store.from(draft.part)`. */
export function standInForDraft(context: Context, value: object): object {
  const draft = draftBehind(value);
  if (draft === undefined) return value;
  const { session, node } = draft;
  session.check();
  if (node === UNLINKED) return draft.sharedCopy();
  return session.context === context ? borrow(session.lease, node) : (decode(session.lease, node) as object);
}

class Finish implements Writer {
  readonly builder: Builder;
  /** One for the whole edit, so that an object which is assigned twice is stored once. */
  private encode: ((value: unknown) => void) | undefined = undefined;
  private walked: Set<object> | undefined = undefined;

  constructor(private readonly session: Session) {
    this.builder = session.builder;
  }

  run(root: Slot): void {
    this.forgetChangedCopies();
    const pending: object[] = [];
    gatherObjects([root], pending);
    while (pending.length > 0) {
      const next = pending.pop() as object;
      if (next === LEAVE) this.store(pending.pop() as Draft);
      else if (!(next instanceof Draft)) this.walk(next, pending);
      else if (next.node === UNLINKED && !next.entered) {
        next.entered = true;
        pending.push(next, LEAVE);
        next.gather(pending);
      }
    }
    this.push(root);
  }

  settle(slot: Slot): Slot {
    if (typeof slot !== 'object' || slot === null) return slot;
    if (slot instanceof Draft) return slot.node === UNLINKED ? slot : slot.node;
    return this.session.originals?.get(slot) ?? slot;
  }

  same(given: Slot, ref: Ref): boolean {
    const slot = this.settle(given);
    if (slot === ref) return true;
    const { words } = this.builder;
    const tag = tagOf(words, ref);
    if (!isPrimitive(tag) || ref === HOLE) return false;
    if (typeof slot === 'string') return isString(tag) && stringEquals(words, ref, slot);
    if (typeof slot === 'number' && slot > 0) return isSame(this.builder, slot, ref);
    return slot !== HOLE && !isString(tag) && Object.is(this.session.valueIn(slot), readPrimitive(words, ref));
  }

  push(given: Slot): void {
    const slot = this.settle(given);
    if (typeof slot === 'number') this.builder.pushBorrowed(slot);
    else if (typeof slot === 'string' || typeof slot === 'boolean') this.builder.primitive(slot);
    else if (slot instanceof Double) this.builder.primitive(slot.value);
    else this.pushPlain(slot instanceof Draft ? slot.face : slot);
  }

  refFor(given: Slot): Ref {
    const slot = this.settle(given);
    if (typeof slot === 'number') return slot;
    this.push(slot);
    return this.builder.top();
  }

  private pushPlain(value: unknown): void {
    this.encode ??= encoderFor(this.session.context, this.builder);
    this.encode(value);
  }

  private store(draft: Draft): void {
    let node = draft.hasSharedCopy() ? UNLINKED : draft.store(this);
    // In a cycle, the others lead to the node that the encoder made of the copy.
    if (draft.hasSharedCopy()) {
      this.pushPlain(draft.sharedCopy());
      node = this.builder.top();
    }
    draft.node = node;
  }

  /** Looks for drafts in a plain value. One that this misses is stored all the same, but from a copy. */
  private walk(value: object, pending: object[]): void {
    if (asTerm(value) !== undefined || this.session.originals?.has(value)) return;
    const draft = draftBehind(value);
    if (draft?.session === this.session) pending.push(draft);
    if (draft !== undefined || this.walked?.has(value)) return;
    const members = membersOf(value);
    const { length } = pending;
    gatherObjects(members as Slot[], pending);
    // Most objects are small and lead nowhere. Looking at one again is cheaper than remembering all.
    if (pending.length === length && members.length <= WIDTH) return;
    this.walked ??= new Set();
    this.walked.add(value);
  }

  /** Leaves only those copies in `originals` that still are what their node is. */
  private forgetChangedCopies(): void {
    const { originals } = this.session;
    for (const [copy, ref] of originals ?? []) if (!this.isUnchanged(copy, ref)) originals?.delete(copy);
  }

  private isUnchanged(copy: object, ref: Ref): boolean {
    const { context, words } = this.session;
    const tag = tagOf(words, ref);
    if (tag === DATE) return Object.is((copy as Date).getTime(), readPrimitive(words, words[ref + 1] as Ref));
    if (tag === BINARY) return hasBytes(copy as ArrayBuffer | ArrayBufferView, readBytes(words, ref));
    let stored: Ref;
    try {
      stored = build(context, (builder) => pushValue(context, builder, copy));
    } catch (error) {
      // The recipe may have dropped it. If not, the error comes again, with its path.
      if (isAboutValue(error)) return false;
      throw error;
    }
    try {
      return equal(words, context.hashSeed, stored, ref);
    } finally {
      context.heap.release(stored);
    }
  }
}

function membersOf(value: object): unknown[] {
  const type = Array.isArray(value) ? 'plain' : classify(value);
  if (type === 'plain') return Object.values(value);
  if (type === 'Set') return [...Set.prototype.values.call(value)];
  return type === 'Map' ? [...Map.prototype.keys.call(value), ...Map.prototype.values.call(value)] : [];
}

function hasBytes(copy: ArrayBuffer | ArrayBufferView, bytes: Uint8Array): boolean {
  const buffer = ArrayBuffer.isView(copy) ? copy.buffer : copy;
  if (buffer.byteLength !== bytes.length) return false;
  if (bytes.length === 0) return true;
  const own = new Uint8Array(buffer);
  for (let i = 0; i < bytes.length; i++) if (own[i] !== bytes[i]) return false;
  return true;
}

function isAboutValue(error: unknown): boolean {
  return error instanceof UnsupportedValueError || error instanceof CycleError;
}

/** Pushes the term that a slot stands for on the session's builder. */
export function finish(session: Session, root: Slot): void {
  session.seal();
  try {
    new Finish(session).run(root);
  } catch (error) {
    throw isAboutValue(error) ? withWholePath(session, root, error) : error;
  }
}

/** The path in an encoder's error begins at the value that was assigned. One that starts at the root finds all of it. */
function withWholePath(session: Session, root: Slot, error: unknown): unknown {
  const { context } = session;
  try {
    context.heap.release(build(context, (builder) => pushValue(context, builder, session.valueIn(root))));
  } catch (again) {
    if (isAboutValue(again)) return again;
  }
  return error;
}

keepSpecimens(new Finish(STAND_IN));
