/** Runs the steps of a pattern backwards, which meets each subterm before its parts. */
import type { Ref } from '@termheap/core';
import { checkListed, childrenOf } from '../../nodes/compose.js';
import { equal } from '../../nodes/equals.js';
import { IMMEDIATE, TAG, tagOf } from '../../nodes/layout.js';
import { readPrimitive } from '../../nodes/primitives.js';
import { isVector } from '../../nodes/tags.js';
import { Cursor, vectorLength } from '../../nodes/vectors.js';
import type { Lease } from '../../thread/leases.js';
import { itemOf } from '../../thread/lookup.js';
import { borrow, expose, type Term } from '../../thread/terms.js';
import { type Hole, type Step, typeOf } from './compile.js';

const { HOLE, UNDEFINED } = IMMEDIATE;
const { ANNOTATED } = TAG;

/** What a hole is bound to: a primitive for `int`, `real` and `str`, borrowed Terms for a tail, or else one of them. */
export type Binding = number | bigint | string | Term | Term[];

/** A subterm; or the items of a list from `start` on, where a list of 0 is an empty one. */
type Subject = Ref | { readonly list: number; readonly start: number };

const NO_ANNOTATIONS: Subject = { list: 0, start: 0 };

class Match {
  /** For each name: its first hole, and the one subterm or the items of a tail. */
  readonly bound = new Map<string, { readonly hole: Hole; readonly refs: readonly Ref[] }>();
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
      const hole = step as Hole;
      return hole.name === '_' || this.bind(hole, subject.list === 0 ? [] : this.items(subject.list, subject.start));
    }
    const isAnnotated = tagOf(words, subject) === ANNOTATED;
    const bare = isAnnotated ? (words[subject + 1] as Ref) : subject;
    switch (step.op) {
      case 'hole':
        if (step.type !== 'term' && typeOf(words, bare) !== step.type) return false;
        return step.name === '_' || this.bind(step, [isPrimitiveType(step) ? bare : subject]);
      case 'constant':
        return typeOf(words, bare) === step.type && sameConstant(readPrimitive(words, bare), step.value);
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

  private arguments(children: readonly Ref[], length: number): boolean {
    this.subjects.push(...children);
    return children.length === length;
  }

  private list({ length, hasTail }: Step & { op: 'list' }, list: number): boolean {
    const { words, subjects } = this;
    const found = list === 0 ? 0 : vectorLength(words, list);
    if (hasTail ? found < length : found !== length) return false;
    if (length > 0) for (const item of this.items(list, 0, length)) subjects.push(item);
    if (hasTail) subjects.push({ list, start: length });
    return true;
  }

  private items(list: number, start: number, end = vectorLength(this.words, list)): Ref[] {
    checkListed(end - start);
    const cursor = new Cursor(this.words, list);
    const items: Ref[] = [];
    for (let i = start; i < end; i++) items.push(cursor.at(i) === HOLE ? UNDEFINED : itemOf(this.lease, cursor, i));
    return items;
  }

  private bind(hole: Hole, refs: readonly Ref[]): boolean {
    const other = this.bound.get(hole.name)?.refs;
    // The holes come from right to left, so the leftmost one of a name stays.
    this.bound.set(hole.name, { hole, refs });
    return (
      other === undefined ||
      (other.length === refs.length &&
        other.every((ref, i) => equal(this.words, this.lease.context.hashSeed, ref, refs[i])))
    );
  }
}

function isPrimitiveType({ type }: Hole): boolean {
  return type === 'int' || type === 'real' || type === 'str';
}

function sameConstant(found: unknown, wanted: unknown): boolean {
  return Object.is(found, wanted) || (typeof found === 'bigint' && String(found) === String(wanted));
}

export function match(steps: readonly Step[], lease: Lease, root: Ref): Record<string, Binding> | undefined {
  const state = new Match(lease, root);
  for (let i = steps.length - 1; i >= 0; i--) if (!state.step(steps[i])) return undefined;
  const bindings = Array.from(state.bound, ([name, { hole, refs }]) => {
    if (hole.isTail) return [name, refs.map((ref) => borrow(lease, ref))];
    return [name, isPrimitiveType(hole) ? expose(lease, refs[0]) : borrow(lease, refs[0])];
  });
  return Object.fromEntries(bindings.reverse());
}
