/** `set`, `remove` and `append`: each changes one container, and copies the path from the root down to it. */
import { InvalidArgumentError, type Ref } from '@termheap/core';
import { formatPath } from '../errors.js';
import { pushValue } from '../js/encode.js';
import { standIn } from '../js/stand-ins.js';
import { itemRef } from '../nodes/arrays.js';
import { withChild } from '../nodes/compose.js';
import { IMMEDIATE, TAG, tagOf } from '../nodes/layout.js';
import { indexOf, type Key, kindOf, lengthOf, memberAt, nameOf, valuesOf } from '../nodes/members.js';
import { readPrimitive } from '../nodes/primitives.js';
import { hasTable, isContainer, isEditable, isPrimitive, isTermOnly, isVector } from '../nodes/tags.js';
import { type Builder, build } from '../thread/builder.js';
import type { Lease } from '../thread/leases.js';
import { positionOf } from '../thread/lookup.js';
import { asTerm, keyOf, type Path } from '../thread/terms.js';
import { withEntry, withoutEntry } from './entries.js';
import { isSame } from './same.js';
import { withItem, withLastItem, withoutItem } from './vectors.js';

const { HOLE } = IMMEDIATE;
const { MAP, RECORD, SET } = TAG;

function withMember(builder: Builder, container: Ref, position: number, member: Ref): Ref {
  const { words } = builder;
  const tag = tagOf(words, container);
  if (isVector(tag)) return withItem(builder, container, position, member, true);
  if (!hasTable(tag)) return withChild(builder, container, tag === RECORD ? 1 + position : position, member);
  return withChild(builder, container, 1, withItem(builder, valuesOf(words, container), position, member));
}

class Edit {
  private readonly words: Int32Array;
  private readonly keys: readonly Key[];

  constructor(
    private readonly lease: Lease,
    private readonly builder: Builder,
    private readonly path: Path,
    private readonly verb: string,
  ) {
    if (!Array.isArray(path)) throw new InvalidArgumentError(`${verb} takes a path: an array of keys.`);
    this.words = builder.words;
    this.keys = Array.from(path, (key) => keyOf(lease.context, key));
  }

  set(root: Ref, value: Ref): Ref {
    if (this.keys.length === 0) return isSame(this.builder, root, value) ? root : value;
    const depth = this.keys.length - 1;
    const key = this.keys[depth];
    return this.at(root, depth, (container, tag) => {
      if (!isEditable(tag)) this.refuse(depth, tag);
      const position = positionOf(this.lease, container, key);
      if (position >= 0) {
        const old = isVector(tag)
          ? itemRef(this.builder, container, position)
          : memberAt(this.words, container, position);
        return isSame(this.builder, old, value) ? container : withMember(this.builder, container, position, value);
      }
      const length = lengthOf(this.words, container);
      if (isVector(tag) && indexOf(key) === length) return withLastItem(this.builder, container, value, true);
      if (isVector(tag) || isTermOnly(tag)) this.fail(depth, `has ${length} members, and no such index`);
      if (tag !== MAP && nameOf(key) === undefined) this.fail(depth, 'is an object, whose keys are strings');
      return withEntry(this.builder, container, this.store(tag === MAP ? key : nameOf(key)), value);
    });
  }

  remove(root: Ref): Ref {
    if (this.keys.length === 0) throw new InvalidArgumentError('remove takes a path of at least one key.');
    const depth = this.keys.length - 1;
    return this.at(root, depth, (container, tag) => {
      if (!isContainer(tag)) this.refuse(depth, tag);
      const position = positionOf(this.lease, container, this.keys[depth]);
      if (position < 0) return container;
      if (isVector(tag)) return withoutItem(this.builder, container, position, true);
      return withoutEntry(this.builder, container, position);
    });
  }

  /** `isNew`: the value is a node that was just made, which no Set need be searched for. */
  append(root: Ref, value: Ref, isNew: boolean): Ref {
    const { words, builder, keys } = this;
    return this.at(root, keys.length, (container, tag) => {
      if (isVector(tag)) return withLastItem(builder, container, value, true);
      if (tag !== SET) this.refuse(keys.length, tag);
      const key = isPrimitive(tagOf(words, value)) ? readPrimitive(words, value) : { ref: value };
      return !isNew && positionOf(this.lease, container, key) >= 0
        ? container
        : withEntry(builder, container, this.store(key), HOLE);
    });
  }

  /** Replaces what lies behind the first `depth` keys. */
  private at(root: Ref, depth: number, change: (container: Ref, tag: number) => Ref): Ref {
    const { words } = this;
    const trail = [root];
    const positions: number[] = [];
    for (let level = 0; level < depth; level++) {
      const tag = tagOf(words, trail[level]);
      if (!isEditable(tag)) this.refuse(level, tag);
      const position = positionOf(this.lease, trail[level], this.keys[level]);
      const member = position < 0 ? HOLE : memberAt(words, trail[level], position);
      if (member === HOLE) this.fail(level + 1, 'does not exist');
      positions.push(position);
      trail.push(member);
    }
    let changed = change(trail[depth], tagOf(words, trail[depth]));
    if (changed === trail[depth]) return root;
    for (let level = depth - 1; level >= 0; level--) {
      changed = withMember(this.builder, trail[level], positions[level], changed);
    }
    return changed;
  }

  private store(key: Key): Ref {
    if (typeof key === 'object' && key !== null) return key.ref;
    // As in a Map, -0 is the key 0.
    this.builder.primitive(key === 0 ? 0 : key);
    return this.builder.top();
  }

  private refuse(depth: number, tag: number): never {
    this.fail(depth, `is of kind ${kindOf(tag)}`);
  }

  private fail(depth: number, why: string): never {
    const { verb, path } = this;
    throw new InvalidArgumentError(
      `Cannot ${verb} at ${formatPath(path)}: ${formatPath(path.slice(0, depth))} ${why}.`,
    );
  }
}

function makesNewNode({ context }: Lease, value: unknown): boolean {
  return typeof value === 'object' && value !== null && asTerm(standIn(context, value)) === undefined;
}

/** Returns an owned reference. `remove` ignores `value`. */
export function derive(lease: Lease, root: Ref, verb: 'set' | 'remove' | 'append', path: Path, value?: unknown): Ref {
  return build(lease.context, (builder) => {
    const stored = pushValue(lease.context, builder, value);
    const edit = new Edit(lease, builder, path, verb);
    // Only now: a getter in the value or the path may have released the term.
    lease.check();
    builder.pushBorrowed(edit[verb](root, stored, verb === 'append' && makesNewNode(lease, value)));
  });
}
