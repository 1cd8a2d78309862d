/** `store.intern`, and interning in the raw layer. */
import { HEADER, type Header, InvalidArgumentError, type Ref } from '@termheap/core';
import { CycleError } from '../errors.js';
import { pushValue } from '../js/encode.js';
import type { InternTable } from '../shared/intern-table.js';
import { type Builder, build } from '../thread/builder.js';
import type { Context } from '../thread/context.js';
import { FORM } from '../thread/intern-nodes.js';
import { cannotIntern, interned } from '../thread/interner.js';
import { asTerm, refOf } from '../thread/terms.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { ARRAY, BOTH } = FORM;

function pushAcyclic(context: Context, builder: Builder, value: unknown): Ref {
  try {
    return pushValue(context, builder, value);
  } catch (error) {
    // Its advice to use another collector would not help.
    throw error instanceof CycleError ? cannotIntern(error.path) : error;
  }
}

/** Returns the owned, interned reference for any value or Term. */
export function internValue(context: Context, table: InternTable, value: unknown): Ref {
  const term = asTerm(value);
  if (term !== undefined) return internRef(context, table, refOf(context, term));
  return build(context, (builder) => {
    const ref = pushAcyclic(context, builder, value);
    // A getter may have closed the store.
    context.checkOpen();
    builder.pushBorrowed(interned(builder, table, ref));
  });
}

/** Returns the owned, interned reference for a borrowed one. */
function internRef(context: Context, table: InternTable, ref: Ref): Ref {
  if (ref <= 0 || (table.formsOf(ref) & ARRAY) !== 0) return context.heap.retain(ref);
  return build(context, (builder) => builder.pushBorrowed(interned(builder, table, ref)));
}

/** See `Raw`. */
export function buildInterned(
  context: Context,
  table: InternTable,
  header: Header,
  children: ArrayLike<number>,
  start: number,
): Ref {
  const { heap, words } = context;
  context.checkOpen();
  if (context.symbols.ofTag(Math.abs(header) >> TAG_SHIFT)?.header !== header) {
    throw new InvalidArgumentError('buildInterned takes the header of a function symbol.');
  }
  if (header < 0) return header as number as Ref;
  const node = heap.build(header, children, start);
  let result = 0;
  try {
    let ready = true;
    for (let at = node + (header & LENGTH_MASK); at > node && ready; at--) {
      ready = words[at] <= 0 || (table.formsOf(words[at]) & ARRAY) !== 0;
    }
    if (ready) result = table.add(node, BOTH, 0, 0);
    if (result === 0) result = -internRef(context, table, node);
  } catch (error) {
    // The children stay the caller's.
    for (let at = node + (header & LENGTH_MASK); at > node; at--) heap.retain(words[at] as Ref);
    heap.release(node);
    throw error;
  }
  if (result < 0) heap.release(node);
  return Math.abs(result) as Ref;
}
