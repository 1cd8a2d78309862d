/** A 64-bit hash of a term's content that is the same in every store. It is for tests' comparisons, and not tuned. */
import { HEADER, InvalidArgumentError, type Ref } from '@termheap/core';
import { childrenOf } from '../nodes/compose.js';
import { fold } from '../nodes/fold.js';
import { hashKey } from '../nodes/hash.js';
import { IMMEDIATE, TAG, tagOf } from '../nodes/layout.js';
import { Entries, kindOf } from '../nodes/members.js';
import { readPrimitive } from '../nodes/primitives.js';
import { hasEntries, isPrimitive, isTermOnly, isVector } from '../nodes/tags.js';
import { Cursor } from '../nodes/vectors.js';
import type { Context } from '../thread/context.js';
import { numberText, symbolText } from './spelling.js';

const { DATA_FLAG, LENGTH_MASK } = HEADER;
const { PACKED } = IMMEDIATE;
const { REAL } = TAG;
const SEEDS = [0x243f6a88, 0x13198a2e];

export interface Summary {
  /** Undefined if the term has a cycle. */
  digest: string | undefined;
  /** Whether any part has no JavaScript form. */
  hasTerms: boolean;
  /** Whether any part is an object, Map or Set. */
  hasKeys: boolean;
}

function hash(text: string): string {
  return SEEDS.map((seed) => (hashKey(seed, text) >>> 0).toString(16).padStart(8, '0')).join('');
}

function chain(first: string, rest: readonly string[]): string {
  return rest.reduce((digest, part) => hash(`${digest} ${part}`), hash(first));
}

function partsOf(words: Int32Array, ref: Ref): Ref[] {
  const tag = tagOf(words, ref);
  if (ref <= 0 || isPrimitive(tag)) return [];
  if (isVector(tag)) return new Cursor(words, ref).items().filter((item) => item !== PACKED);
  if (!hasEntries(tag)) return childrenOf(words, ref);
  const parts: Ref[] = [];
  for (const entries = new Entries(words, ref); entries.next(); ) parts.push(entries.key, entries.value);
  return parts;
}

function ofPrimitive(value: unknown, isReal: boolean): string {
  return hash(`${typeof value} ${typeof value === 'number' ? numberText(value, isReal) : value}`);
}

function ofArray(words: Int32Array, ref: Ref, parts: readonly string[]): string {
  const items = new Cursor(words, ref);
  let digest = hash(`array ${items.length}`);
  for (let i = items.skipHoles(0), part = 0; i < items.length; i = items.skipHoles(i + 1)) {
    digest = hash(`${digest} ${i} ${items.at(i) === PACKED ? ofPrimitive(items.number(i), false) : parts[part++]}`);
  }
  return digest;
}

function combine({ words, symbols }: Context, ref: Ref, parts: readonly string[]): string {
  const tag = tagOf(words, ref);
  if (isPrimitive(tag)) return ofPrimitive(readPrimitive(words, ref), tag === REAL);
  if (isVector(tag)) return ofArray(words, ref, parts);
  if (hasEntries(tag)) {
    const entries = Array.from({ length: parts.length / 2 }, (_, i) => parts[2 * i] + parts[2 * i + 1]);
    return chain(kindOf(tag), entries.sort());
  }
  if (ref > 0 && (words[ref] & DATA_FLAG) !== 0) {
    return hash(words.subarray(ref, ref + 1 + (words[ref] & LENGTH_MASK)).join());
  }
  const symbol = symbols.ofTag(tag);
  return chain(symbol === undefined ? `node ${tag}` : `symbol ${symbolText(symbol)}`, parts);
}

/** For a borrowed reference. As with `equals`, the order of keys does not count. */
export function summarize(context: Context, root: Ref): Summary {
  const { words } = context;
  const summary: Summary = { digest: undefined, hasTerms: false, hasKeys: false };
  try {
    summary.digest = fold<string>(root, 'hashed', {
      parts(ref) {
        summary.hasTerms ||= isTermOnly(tagOf(words, ref));
        summary.hasKeys ||= hasEntries(tagOf(words, ref));
        return partsOf(words, ref);
      },
      combine: (ref, _, parts) => combine(context, ref, parts),
    });
  } catch (error) {
    if (!(error instanceof InvalidArgumentError)) throw error;
  }
  return summary;
}
