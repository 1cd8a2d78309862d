/** Changed copies of objects, Maps and Sets. */
import type { Ref } from '@termheap/core';
import { childrenOf, makeNode, makeVector } from '../nodes/compose.js';
import { hashKey } from '../nodes/hash.js';
import { IMMEDIATE, SIZE, TAG, tagOf } from '../nodes/layout.js';
import { Entries, keysOf, valuesOf } from '../nodes/members.js';
import { readPrimitive } from '../nodes/primitives.js';
import { closeTable, tableSize } from '../nodes/tables.js';
import { isPrimitive } from '../nodes/tags.js';
import { itemAt, vectorLength } from '../nodes/vectors.js';
import type { Builder } from '../thread/builder.js';
import { withIndexChanges } from './indexes.js';
import { withItem, withLastItem, withoutItem } from './vectors.js';

const { HOLE } = IMMEDIATE;
const { MAX_ITEMS, WIDTH } = SIZE;
const { DICTIONARY, RECORD, SET, TABLE } = TAG;

/** Adds (`change` 1) or removes (-1) the entry at a position. */
function editTable(
  builder: Builder,
  container: Ref,
  [key, value]: readonly [Ref, Ref],
  position: number,
  change: 1 | -1,
): Ref {
  const { words } = builder;
  const tag = tagOf(words, container);
  const table = words[container + 1];
  const edit = (vector: Ref, item: Ref): Ref =>
    change > 0 ? withLastItem(builder, vector, item) : withItem(builder, vector, position, HOLE);
  let index = words[table + 2] as Ref;
  if (isPrimitive(tagOf(words, key))) {
    const hash = hashKey(builder.seed, readPrimitive(words, key));
    index = withIndexChanges(builder, index, [hash, change > 0 ? position : ~position]);
  }
  const size = (0 - (tableSize(words, table) + change)) as Ref;
  const next = makeNode(builder, TABLE, [edit(keysOf(words, container), key), index, size]);
  return makeNode(builder, tag, tag === SET ? [next] : [next, edit(valuesOf(words, container), value)]);
}

/** The same entries in a new table, without the holes that removals left. */
export function withNewTable(builder: Builder, container: Ref): Ref {
  const { words } = builder;
  const tag = tagOf(words, container);
  const keys: Ref[] = [];
  const values: Ref[] = [];
  for (const entries = new Entries(words, container); entries.next(); ) {
    keys.push(entries.key);
    values.push(entries.value);
  }
  makeVector(builder, keys);
  const table = closeTable(builder, builder.seed, keys.map(builder.keyAt, builder));
  if (tag === SET) return makeNode(builder, SET, [table]);
  return makeNode(builder, tag === RECORD ? DICTIONARY : tag, [table, makeVector(builder, values)]);
}

/** Adds a key that the container does not have. A Set ignores `value`. */
export function withEntry(builder: Builder, container: Ref, key: Ref, value: Ref): Ref {
  const { words } = builder;
  const isRecord = tagOf(words, container) === RECORD;
  const length = vectorLength(words, isRecord ? words[container + 1] : keysOf(words, container));
  if (isRecord && length < WIDTH) {
    const [shape, ...values] = childrenOf(words, container);
    return makeNode(builder, RECORD, [withLastItem(builder, shape, key), ...values, value]);
  }
  const base = isRecord || length === MAX_ITEMS ? withNewTable(builder, container) : container;
  return editTable(builder, base, [key, value], vectorLength(words, keysOf(words, base)), 1);
}

export function withoutEntry(builder: Builder, container: Ref, position: number): Ref {
  const { words } = builder;
  if (tagOf(words, container) !== RECORD) {
    return editTable(builder, container, [itemAt(words, keysOf(words, container), position), HOLE], position, -1);
  }
  const [shape, ...values] = childrenOf(words, container);
  values.splice(position, 1);
  return makeNode(builder, RECORD, [withoutItem(builder, shape, position), ...values]);
}
