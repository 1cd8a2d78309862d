/** Runs the steps of a pattern backwards, which meets each subterm before its parts. */
import type { Ref } from '@termheap/core';
import { checkListed, childrenOf } from '../../nodes/compose.js';
import { allEqual } from '../../nodes/equals.js';
import { IMMEDIATE, TAG, tagOf } from '../../nodes/layout.js';
import { type Primitive, readPrimitive } from '../../nodes/primitives.js';
import { stringEquals } from '../../nodes/strings.js';
import { isVector } from '../../nodes/tags.js';
import { Cursor, vectorLength } from '../../nodes/vectors.js';
import type { Lease } from '../../thread/leases.js';
import { itemOf } from '../../thread/lookup.js';
import { borrow, expose, type Term } from '../../thread/terms.js';
import { type Hole, type Step, typeOf } from './compile.js';

const { HOLE, UNDEFINED } = IMMEDIATE;
const { ANNOTATED, BIGINT } = TAG;

/** What a hole is bound to: a primitive for `int`, `real` and `str`, borrowed Terms for a tail, or else one of them. */
export type Binding = number | bigint | string | Term | Term[];

/** The items of a list from `start` on. A list of 0 is an empty one. */
interface Tail {
  readonly list: number;
  readonly start: number;
}

type Subject = Ref | Tail;

const NO_ANNOTATIONS: Subject = { list: 0, start: 0 };

/** A step takes time for its own part of the pattern alone. Listing tails and comparing subterms wait until all have passed. */
class Match {
  /** For each name: its first hole, and what that stands for. */
  readonly bound = new Map<string, { readonly hole: Hole; readonly subject: Subject }>();
  /** What the other holes of a name stand for. */
  private readonly repeats: { readonly name: string; readonly subject: Subject }[] = [];
  private readonly words: Int32Array;
  private readonly subjects: Subject[];

  constructor(
    private readonly lease: Lease,
    root: Ref,
  ) {
    this.words = lease.context.words;
    this.subjects = [root];
  }

  step(step: Step): boolean {
    const { words, subjects } = this;
    const subject = subjects.pop() as Subject;
    if (typeof subject === 'object') {
      if (step.op === 'list') return this.list(step, subject.list);
      return this.bind(step as Hole, subject);
    }
    const isAnnotated = tagOf(words, subject) === ANNOTATED;
    const bare = isAnnotated ? (words[subject + 1] as Ref) : subject;
    switch (step.op) {
      case 'hole':
        if (step.type !== 'term' && typeOf(words, bare) !== step.type) return false;
        return this.bind(step, isPrimitiveType(step) ? bare : subject);
      case 'constant':
        return typeOf(words, bare) === step.type && isConstant(words, bare, step.value);
      case 'list':
        return isVector(tagOf(words, bare)) && this.list(step, bare);
      default:
        if (step.tag === ANNOTATED) {
          subjects.push(bare, isAnnotated ? (words[subject + 2] as Ref) : NO_ANNOTATIONS);
          return true;
        }
        if (tagOf(words, bare) !== step.tag) return false;
        return bare <= 0 || this.arguments(childrenOf(words, bare), step.length);
    }
  }

  /** Whether all holes of one name stand for equal terms. */
  repeatsAgree(): boolean {
    if (this.repeats.length === 0) return true;
    const pairs: Ref[] = [];
    const listed = new Set<string>();
    for (const { name, subject } of this.repeats) {
      const first = this.bound.get(name)?.subject as Subject;
      if (typeof subject !== 'object') pairs.push(first as Ref, subject);
      else if (this.lengthOf(subject) !== this.lengthOf(first as Tail)) return false;
      else if (listed.size < listed.add(`${subject.list} ${subject.start} ${name}`).size) {
        const others = this.tail(subject);
        for (const [i, item] of this.tail(first as Tail).entries()) pairs.push(item, others[i]);
      }
    }
    return allEqual(this.words, this.lease.context.hashSeed, pairs);
  }

  tail({ list, start }: Tail): Ref[] {
    return list === 0 ? [] : this.items(list, start, vectorLength(this.words, list));
  }

  private lengthOf({ list, start }: Tail): number {
    return list === 0 ? 0 : vectorLength(this.words, list) - start;
  }

  private arguments(children: readonly Ref[], length: number): boolean {
    this.subjects.push(...children);
    return children.length === length;
  }

  private list({ length, hasTail }: Step & { op: 'list' }, list: number): boolean {
    const { subjects } = this;
    const found = this.lengthOf({ list, start: 0 });
    if (hasTail ? found < length : found !== length) return false;
    if (length > 0) for (const item of this.items(list, 0, length)) subjects.push(item);
    if (hasTail) subjects.push({ list, start: length });
    return true;
  }

  private items(list: number, start: number, end: number): Ref[] {
    checkListed(end - start);
    const cursor = new Cursor(this.words, list);
    const items: Ref[] = [];
    for (let i = start; i < end; i++) items.push(cursor.at(i) === HOLE ? UNDEFINED : itemOf(this.lease, cursor, i));
    return items;
  }

  private bind(hole: Hole, subject: Subject): true {
    const { name } = hole;
    if (name === '_') return true;
    const later = this.bound.get(name);
    if (later !== undefined) this.repeats.push({ name, subject: later.subject });
    // The holes come from right to left, so the leftmost one of a name stays.
    this.bound.set(name, { hole, subject });
    return true;
  }
}

function isPrimitiveType({ type }: Hole): boolean {
  return type === 'int' || type === 'real' || type === 'str';
}

/** For a term of the constant's type. It reads no more of the term than the constant is long. */
function isConstant(words: Int32Array, ref: Ref, constant: Primitive): boolean {
  if (typeof constant === 'string') return stringEquals(words, ref, constant);
  if (tagOf(words, ref) !== BIGINT) return Object.is(readPrimitive(words, ref), constant);
  return stringEquals(words, words[ref + 1], (constant as number | bigint).toString(16));
}

export function match(steps: readonly Step[], lease: Lease, root: Ref): Record<string, Binding> | undefined {
  const state = new Match(lease, root);
  for (let i = steps.length - 1; i >= 0; i--) if (!state.step(steps[i])) return undefined;
  if (!state.repeatsAgree()) return undefined;
  const bindings = Array.from(state.bound, ([name, { hole, subject }]) => {
    if (typeof subject === 'object') return [name, state.tail(subject).map((ref) => borrow(lease, ref))];
    return [name, isPrimitiveType(hole) ? expose(lease, subject) : borrow(lease, subject)];
  });
  return Object.fromEntries(bindings.reverse());
}
