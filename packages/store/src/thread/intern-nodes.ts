/** Interns single nodes whose children are interned. Each result is borrowed: the builder, or the node that was given, keeps it. */
import { childCount, HEADER, type Header, type Ref } from '@termheap/core';
import { childrenOf } from '../nodes/compose.js';
import { SIZE, TAG, tagOf } from '../nodes/layout.js';
import { hasTable, isNumber, isPacked, isVector } from '../nodes/tags.js';
import type { InternTable } from '../shared/intern-table.js';
import type { Builder } from './builder.js';

const { DATA_FLAG, LENGTH_MASK, TAG_SHIFT } = HEADER;
const { WIDTH } = SIZE;
const { VECTOR } = TAG;

/**
 * The uses for which an interned node is the one form of its value: as a value of its own, which for a vector is an array, and
 * as a vector of a table. A twin, and a vector of keys that has one, is right for neither.
 */
export const FORM = Object.freeze({ ARRAY: 1, PLAIN: 2, BOTH: 3 } as const);
const { ARRAY, BOTH, PLAIN } = FORM;

export class InternedNodes {
  private readonly words: Int32Array;
  /** Grows with the work that is done, so that hashing never costs much more than that. */
  private effort = 0;

  constructor(
    readonly builder: Builder,
    private readonly table: InternTable,
  ) {
    this.words = builder.words;
  }

  /** Whether a node is interned, and right for this use. */
  has(node: number, form: number): boolean {
    return (this.table.formsOf(node) & form) !== 0;
  }

  /** Whether a value's node has its one form already, as far as that is quick to see, and so can go straight to `adopt`. */
  isReady(node: Ref): boolean {
    const { words } = this;
    const tag = words[node] >> TAG_SHIFT;
    if (hasTable(tag) || (isVector(tag) && tag !== VECTOR)) return false;
    for (let at = node + childCount(words[node]); at > node; at--) {
      const child = words[at];
      // An array of numbers may have to be packed.
      if (child > 0 && (!this.has(child, ARRAY) || (tag === VECTOR && isNumber(tagOf(words, child))))) return false;
    }
    return true;
  }

  /** The interned node with these children. `model` is a node that becomes that one, if it has them and there is none yet. */
  branch(header: Header, children: readonly Ref[], model: Ref): Ref {
    const { words, builder } = this;
    const { scratch } = this.table;
    let same = words[model] === header;
    for (let i = 0; i < children.length; i++) {
      scratch[i] = children[i];
      same &&= words[model + 1 + i] === children[i];
    }
    if (same) return this.adopt(model);
    const found = this.table.find(header, scratch, 0, 0);
    if (found === 0) return this.adopt(builder.nodeOf(header >> TAG_SHIFT, children));
    builder.push(found);
    return found;
  }

  /** The interned node with the words of this one. A `twin` above 0 is a further node with the same words. */
  adopt(node: Ref, twin = 0): Ref {
    const forms = twin === 0 ? this.formsFor(node) : 0;
    this.effort += 2 * WIDTH;
    // Each copy stays on the builder, so that the next lies elsewhere.
    for (let candidate = node; ; candidate = this.copy(node)) {
      const result = this.table.add(candidate, forms, twin, this.effort);
      if (result < 0) this.builder.push(-result as Ref);
      if (result !== 0) return Math.abs(result) as Ref;
    }
  }

  private copy(node: Ref): Ref {
    const { words, builder } = this;
    const header = words[node] as Header;
    if ((header & DATA_FLAG) === 0) return builder.nodeOf(header >> TAG_SHIFT, childrenOf(words, node));
    const copy = builder.pushData(header);
    for (let i = header & LENGTH_MASK; i > 0; i--) words[copy + i] = words[node + i];
    return copy;
  }

  private formsFor(node: Ref): number {
    const { words, table } = this;
    const tag = words[node] >> TAG_SHIFT;
    if (!isVector(tag)) return BOTH;
    if (isPacked(tag)) return ARRAY;
    let forms: number = BOTH;
    let numbers = tag === VECTOR;
    let small = true;
    for (let at = node + childCount(words[node]); at > node; at--) {
      const child = words[at];
      numbers &&= isNumber(tagOf(words, child));
      if (child <= 0) continue;
      small = false;
      const below = table.formsOf(child);
      if (tag !== VECTOR) forms &= below;
      else if (below === 0) return 0;
    }
    return numbers && !small ? PLAIN : forms;
  }
}
