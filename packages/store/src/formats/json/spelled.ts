/** What ATerm text makes of the values that JSON has: `true`, `false`, `null` and `Object([("key", value), ...])`. */
import { HEADER, type Ref } from '@termheap/core';
import { TAG, tagOf } from '../../nodes/layout.js';
import { readString } from '../../nodes/strings.js';
import { isString, isVector } from '../../nodes/tags.js';
import { Cursor } from '../../nodes/vectors.js';
import type { Context } from '../../thread/context.js';

const { LENGTH_MASK } = HEADER;
const { TUPLE } = TAG;

/** The borrowed keys and values of an object. */
export interface Members {
  readonly keys: Int32Array;
  readonly values: Int32Array;
}

export function spelledConstant({ symbols, words }: Context, ref: Ref): string | undefined {
  const symbol = symbols.ofTag(tagOf(words, ref));
  return symbol?.arity === 0 && ['true', 'false', 'null'].includes(symbol.name) ? symbol.name : undefined;
}

/** Undefined for a term of another form, or with a key twice. */
export function spelledObject({ symbols, words }: Context, ref: Ref): Members | undefined {
  const symbol = symbols.ofTag(tagOf(words, ref));
  if (symbol?.name !== 'Object' || symbol.arity !== 1 || symbol.quoted) return undefined;
  if (!isVector(tagOf(words, words[ref + 1]))) return undefined;
  const pairs = new Cursor(words, words[ref + 1]);
  const names = new Set<string>();
  const keys: number[] = [];
  const values: number[] = [];
  for (let i = 0; i < pairs.length; i++) {
    const pair = pairs.at(i);
    if (pair <= 0 || tagOf(words, pair) !== TUPLE || (words[pair] & LENGTH_MASK) !== 2) return undefined;
    const key = words[pair + 1];
    if (!isString(tagOf(words, key)) || names.add(readString(words, key)).size === i) return undefined;
    keys.push(key);
    values.push(words[pair + 2]);
  }
  return { keys: Int32Array.from(keys), values: Int32Array.from(values) };
}
