/**
 * Turns a term into its interned one, from the leaves up, and stops at each part that is interned already.
 *
 * A value has many forms in the heap, and interning picks one: vectors as in intern-vectors.ts, a table without the holes that
 * removals leave, and a record for every object that has few enough keys. A node that has that form is itself interned if there is
 * no equal one yet, so a term that is new is not copied.
 *
 * A key of a Map or Set that is no primitive is found by identity, so two equal ones must stay two. The second and later ones become
 * *twins*: interned copies of the first one's top node, one for each rank.
 */
import { branchHeader, childCount, HEADER, type Header, type Ref } from '@termheap/core';
import { CycleError } from '../errors.js';
import { childrenOf, makeVector } from '../nodes/compose.js';
import { SIZE, TAG, tagOf } from '../nodes/layout.js';
import { keysOf } from '../nodes/members.js';
import { RefMap } from '../nodes/ref-map.js';
import { keepSpecimens, STAND_IN } from '../nodes/specimens.js';
import { closeTable, tableSize } from '../nodes/tables.js';
import { hasTable, isLeaf, isPrimitive, isVector } from '../nodes/tags.js';
import { Cursor, vectorLength } from '../nodes/vectors.js';
import type { InternTable } from '../shared/intern-table.js';
import type { Builder } from './builder.js';
import { pathToCycle } from './cycles.js';
import { FORM, InternedNodes } from './intern-nodes.js';
import { InternedVectors } from './intern-vectors.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { WIDTH } = SIZE;
const { DICTIONARY, RECORD, SET, TABLE } = TAG;
const { ARRAY, BOTH, PLAIN } = FORM;
/** What is known of a node that has no result: the walk is below it, or its members have theirs. */
const OPEN = -1 as Ref;
const WALKED = -2 as Ref;

export function cannotIntern(path: readonly unknown[]): CycleError {
  return new CycleError(path, 'so it cannot be interned.');
}

/** All references here are borrowed. */
class Interner {
  private readonly words: Int32Array;
  private readonly builder: Builder;
  private readonly arrays: InternedVectors;
  private plain: InternedVectors | undefined = undefined;
  /** For vectors of a table that has holes: the interned vector without them. */
  private compacted: RefMap<Ref> | undefined = undefined;

  constructor(
    private readonly nodes: InternedNodes,
    private readonly results: RefMap<Ref>,
  ) {
    this.builder = nodes.builder;
    this.words = nodes.builder.words;
    this.arrays = new InternedVectors(this.nodes, ARRAY, (item) => this.resultOf(item));
  }

  intern(root: Ref): Ref {
    const { words, results, nodes } = this;
    // Pairs of a node, negated once its children are above it, and whether it is a value and no mere part of a container.
    const pending = [root, 1];
    while (pending.length > 0) {
      const isValue = pending.pop() === 1;
      const next = pending.pop() as number;
      const node = Math.abs(next) as Ref;
      const known = results.get(node);
      if (next < 0 || (known === WALKED && isValue)) {
        results.set(node, isValue ? this.close(node) : WALKED);
        continue;
      }
      if (known === OPEN) throw cannotIntern(pathToCycle(words, root));
      if (known !== undefined || nodes.has(node, isValue ? ARRAY : BOTH)) continue;
      if (isValue && nodes.isReady(node)) {
        results.set(node, nodes.adopt(node));
        continue;
      }
      results.set(node, OPEN);
      pending.push(-node, isValue ? 1 : 0);
      const tag = words[node] >> TAG_SHIFT;
      const hasValues = isVector(tag) ? isLeaf(tag) : tag !== TABLE && !hasTable(tag);
      for (let at = node + (tag === TABLE ? 1 : childCount(words[node])); at > node; at--) {
        if (words[at] > 0) pending.push(words[at], hasValues ? 1 : 0);
      }
    }
    return this.resultOf(root);
  }

  /** For a value that the walk has finished, or that lies in an interned part. */
  private resultOf(ref: Ref): Ref {
    return ref > 0 ? (this.results.get(ref) ?? ref) : ref;
  }

  private close(node: Ref): Ref {
    const { words, nodes } = this;
    const header = words[node] as Header;
    const tag = header >> TAG_SHIFT;
    if (isVector(tag)) return this.arrays.intern(node);
    if (hasTable(tag)) return this.closeKeyed(node, tag);
    const children = childrenOf(words, node);
    for (let i = 0; i < children.length; i++) children[i] = this.resultOf(children[i]);
    return nodes.branch(header, children, node);
  }

  private closeKeyed(node: Ref, tag: number): Ref {
    const { words, nodes, builder } = this;
    const table = words[node + 1] as Ref;
    const keys = keysOf(words, node);
    const size = tableSize(words, table);
    if (tag === DICTIONARY && size <= WIDTH) {
      const shape = this.arrays.intern(makeVector(builder, this.itemsOf(keys)));
      return nodes.branch(branchHeader(RECORD, 1 + size), [shape, ...this.itemsOf(words[node + 2])], node);
    }
    const hasHoles = vectorLength(words, keys) !== size;
    const children = [this.internTable(table, hasHoles)];
    if (tag !== SET) {
      const values = words[node + 2] as Ref;
      children.push(hasHoles ? this.withoutHoles(values) : this.plainVectors().intern(values));
    }
    return nodes.branch(words[node] as Header, children, node);
  }

  private internTable(table: Ref, hasHoles: boolean): Ref {
    const { words, nodes, builder, results } = this;
    const known = this.resultOf(table);
    if (known !== WALKED) return known;
    const [keys, index, size] = childrenOf(words, table);
    let result: Ref;
    if (!hasHoles && !this.replacesObject(keys)) {
      result = nodes.branch(words[table] as Header, [this.plainVectors().intern(keys), index, size], table);
    } else {
      const items = this.keptApart(this.itemsOf(keys));
      // The items are results already, and a twin must stay one.
      builder.pushBorrowed(new InternedVectors(nodes, PLAIN, (item) => item).intern(makeVector(builder, items)));
      result = nodes.adopt(closeTable(builder, builder.seed, items.map(builder.keyAt, builder)));
    }
    results.set(table, result);
    return result;
  }

  /** Whether a key that is no primitive gets another node, which may then be that of a second key. Nests as the vector does. */
  private replacesObject(keys: Ref): boolean {
    const { words } = this;
    if (this.nodes.has(keys, PLAIN)) return false;
    const inLeaf = isLeaf(words[keys] >> TAG_SHIFT);
    for (let at = keys + (words[keys] & LENGTH_MASK); at > keys; at--) {
      const child = words[at] as Ref;
      if (child <= 0) continue;
      if (inLeaf ? !isPrimitive(tagOf(words, child)) && this.resultOf(child) !== child : this.replacesObject(child)) {
        return true;
      }
    }
    return false;
  }

  private keptApart(keys: readonly Ref[]): Ref[] {
    const ranks = new RefMap<number>();
    return keys.map((key) => {
      if (key <= 0) return key;
      const rank = ranks.get(key) ?? 0;
      ranks.set(key, rank + 1);
      return rank === 0 ? key : this.nodes.adopt(key, rank);
    });
  }

  private withoutHoles(values: Ref): Ref {
    this.compacted ??= new RefMap();
    const result =
      this.compacted.get(values) ?? this.plainVectors().intern(makeVector(this.builder, this.itemsOf(values)));
    this.compacted.set(values, result);
    return result;
  }

  /** The results for the items of a table's vector. */
  private itemsOf(vector: number): Ref[] {
    return new Cursor(this.words, vector).items().map((item) => this.resultOf(item));
  }

  private plainVectors(): InternedVectors {
    this.plain ??= new InternedVectors(this.nodes, PLAIN, (item) => this.resultOf(item));
    return this.plain;
  }
}

/** The map of a small term, for the next one: making it would cost more than the term's nodes. */
let spare: RefMap<Ref> | undefined;

/** Returns the interned reference for a borrowed one. The builder, or the term that was given, keeps it. */
export function interned(builder: Builder, table: InternTable, root: Ref): Ref {
  const nodes = new InternedNodes(builder, table);
  if (root <= 0 || nodes.has(root, ARRAY)) return root;
  if (nodes.isReady(root)) return nodes.adopt(root);
  const results = spare ?? new RefMap<Ref>();
  spare = undefined;
  const result = new Interner(nodes, results).intern(root);
  if (results.recycle()) spare = results;
  return result;
}

keepSpecimens(new Interner(new InternedNodes(STAND_IN, STAND_IN), new RefMap()));
