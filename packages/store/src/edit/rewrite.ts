/**
 * Rewrites a term from the leaves up, once for each node, and without nesting calls.
 *
 * The inner nodes of a vector are rewritten like subterms, but no rule sees them. So what two versions of a large array
 * share is worked on once, and they still share it afterwards.
 */
import { InvalidArgumentError, type Ref } from '@termheap/core';
import { makeLeaf, unpack } from '../nodes/arrays.js';
import { childrenOf, makeNode, makeTerm } from '../nodes/compose.js';
import { IMMEDIATE, TAG, tagOf } from '../nodes/layout.js';
import { RefMap } from '../nodes/ref-map.js';
import { hasTable, isEditable, isPacked, isVector } from '../nodes/tags.js';
import type { Builder } from '../thread/builder.js';
import { isSame } from './same.js';

const { HOLE, UNLINKED } = IMMEDIATE;
const { RECORD, VECTOR } = TAG;

/** What a node is met as. One node may be met as each: a short array is the first leaf of a longer one that grew from it. */
const TERM = 0;
/** A vector, or an inner node of one, that has the items of an array. Its numbers may be packed. */
const ITEMS = 1;
/** The same for the values of a Map or a large object. */
const VALUES = 2;

export interface Rule {
  /** Whether it may replace a number. If not, packed leaves stay closed. */
  readonly takesNumbers: boolean;
  /** Gets a subterm with its parts rewritten, and returns what takes its place. Both are borrowed. */
  apply(ref: Ref): Ref;
}

/** A node whose parts from `next` up to `end` are yet to be replaced by their results. */
class Frame {
  changed = false;

  constructor(
    readonly ref: Ref,
    readonly role: number,
    readonly parts: Ref[],
    readonly partRole: number,
    public next: number,
    readonly end = parts.length,
  ) {}
}

function open({ words }: Builder, ref: Ref): Frame | undefined {
  const tag = tagOf(words, ref);
  if (ref <= 0 || !isEditable(tag)) return undefined;
  if (isVector(tag)) return new Frame(ref, TERM, [ref], ITEMS, 0);
  if (hasTable(tag)) return new Frame(ref, TERM, childrenOf(words, ref), VALUES, 1);
  return new Frame(ref, TERM, childrenOf(words, ref), TERM, tag === RECORD ? 1 : 0);
}

function openVector(builder: Builder, ref: Ref, role: number, rule: Rule): Frame | undefined {
  const tag = tagOf(builder.words, ref);
  if (isPacked(tag)) return rule.takesNumbers ? new Frame(ref, role, [unpack(builder, ref)], role, 0) : undefined;
  const parts = childrenOf(builder.words, ref);
  return tag === VECTOR ? new Frame(ref, role, parts, TERM, 0) : new Frame(ref, role, parts, role, 0, parts.length / 2);
}

function close(builder: Builder, { ref, role, parts, changed }: Frame): Ref {
  if (!changed) return ref;
  const tag = tagOf(builder.words, ref);
  if (role === TERM) return isVector(tag) ? parts[0] : makeTerm(builder, tag, parts);
  if (isPacked(tag)) return parts[0];
  return tag === VECTOR && role === ITEMS ? makeLeaf(builder, parts) : makeNode(builder, tag, parts);
}

/** Takes and returns a borrowed reference. What no rule changes stays shared. */
export function rewrite(builder: Builder, root: Ref, rule: Rule): Ref {
  /** By role: the result for each node, or 0 while it is open. */
  const known = [new RefMap<Ref>(), new RefMap<Ref>(), new RefMap<Ref>()];
  const frames = [new Frame(root, TERM, [root], TERM, 0)];
  const finish = (ref: Ref, role: number, rebuilt: Ref): Ref => {
    const replaced = role === TERM ? rule.apply(rebuilt) : rebuilt;
    const result = isSame(builder, replaced, ref) ? ref : replaced;
    known[role].set(ref, result);
    return result;
  };
  for (;;) {
    let frame = frames[frames.length - 1];
    let result: Ref | undefined;
    if (frame.next === frame.end) {
      if (frames.length === 1) return frame.parts[0];
      frames.pop();
      result = finish(frame.ref, frame.role, close(builder, frame));
      frame = frames[frames.length - 1];
    } else {
      const { partRole } = frame;
      const part = frame.parts[frame.next];
      result = part === HOLE ? HOLE : known[partRole].get(part);
      if (result === UNLINKED) throw new InvalidArgumentError('This term has a cycle, so it cannot be transformed.');
      if (result === undefined) {
        const inner = partRole === TERM ? open(builder, part) : openVector(builder, part, partRole, rule);
        if (inner !== undefined) {
          known[partRole].set(part, UNLINKED);
          frames.push(inner);
          continue;
        }
        result = finish(part, partRole, part);
      }
    }
    frame.changed ||= result !== frame.parts[frame.next];
    frame.parts[frame.next++] = result;
  }
}
