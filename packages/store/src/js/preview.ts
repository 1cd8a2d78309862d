/** A bounded picture of a term, for `util.inspect` and the console. */
import type { Ref } from '@termheap/core';
import { byteLength } from '../nodes/binary.js';
import { childrenOf } from '../nodes/compose.js';
import { IMMEDIATE, TAG, tagOf } from '../nodes/layout.js';
import { Entries, kindOf, lengthOf, memberAt } from '../nodes/members.js';
import { readPrimitive } from '../nodes/primitives.js';
import { readString, stringLength } from '../nodes/strings.js';
import { hasEntries, isPrimitive, isTermOnly, isVector } from '../nodes/tags.js';
import { itemAt, numberAt } from '../nodes/vectors.js';
import type { Context } from '../thread/context.js';
import type { Lease } from '../thread/leases.js';
import { numberText, symbolText } from './spelling.js';

const { HOLE, PACKED } = IMMEDIATE;
const { ANNOTATED, BIGINT, BINARY, DATE, MAP, PLACEHOLDER, REAL, ROPE, SET } = TAG;
const MAX_DEPTH = 6;
const MAX_MEMBERS = 20;
const MAX_STRING = 80;
/** No further member is begun once this many have been shown. */
const MAX_SHOWN = 100;

export const INSPECT = Symbol.for('nodejs.util.inspect.custom');

class Preview {
  private readonly words: Int32Array;
  private shown = 0;

  constructor(private readonly context: Context) {
    this.words = context.words;
  }

  /** Calls nest `depth` deep at most. */
  of(ref: Ref, depth: number): string {
    const { words } = this;
    const tag = tagOf(words, ref);
    if (isPrimitive(tag)) return this.primitive(ref, tag);
    const length = lengthOf(words, ref);
    const member = (index: number): string => {
      const found = memberAt(words, ref, index);
      return found === PACKED ? plainText(numberAt(words, ref, index)) : this.of(found, depth - 1);
    };
    if (isVector(tag)) return `[${this.list(length, depth, member)}]`;
    if (hasEntries(tag)) return this.entries(ref, tag, depth);
    if (tag === BINARY) return `${readString(words, words[ref + 1])}(${byteLength(words, ref)} bytes)`;
    if (tag === DATE) return `Date(${new Date(readPrimitive(words, words[ref + 1] as Ref) as number).toJSON()})`;
    if (!isTermOnly(tag)) {
      const parts = childrenOf(words, ref).slice(0, 2);
      return `${kindOf(tag)}(${parts.map((part) => this.of(part, 0)).join(', ')})`;
    }
    if (tag === ANNOTATED) return `${this.of(words[ref + 1] as Ref, depth)}{${member(1).slice(1, -1)}}`;
    if (tag === PLACEHOLDER) return `<${this.list(1, depth, member)}>`;
    const symbol = this.context.symbols.ofTag(tag);
    const name = symbol === undefined ? '' : symbolText(symbol).slice(0, MAX_STRING);
    return ref > 0 ? `${name}(${this.list(length, depth, member)})` : name;
  }

  private list(length: number, depth: number, member: (index: number) => string): string {
    const texts: string[] = [];
    const end = depth < 0 ? 0 : Math.min(length, MAX_MEMBERS);
    while (texts.length < end && this.shown++ < MAX_SHOWN) texts.push(member(texts.length));
    if (texts.length < length) texts.push(`... ${length - texts.length} more`);
    return texts.join(', ');
  }

  private entries(ref: Ref, tag: number, depth: number): string {
    const entries = new Entries(this.words, ref);
    const text = this.list(lengthOf(this.words, ref), depth, () => {
      entries.next();
      const key = this.of(entries.key, depth - 1);
      if (tag === SET) return key;
      const label = tag === MAP ? `${key} => ` : `${/^"[A-Za-z_$][\w$]*"$/.test(key) ? key.slice(1, -1) : key}: `;
      return label + this.of(entries.value, depth - 1);
    });
    return `${tag === MAP ? 'Map ' : tag === SET ? 'Set ' : ''}{${text === '' ? '' : ` ${text} `}}`;
  }

  private primitive(ref: Ref, tag: number): string {
    const { words } = this;
    if (ref === HOLE) return '<hole>';
    if (tag === BIGINT && stringLength(words, words[ref + 1]) > MAX_STRING) return '<large bigint>';
    const value = readPrimitive(words, tag === ROPE ? itemAt(words, words[ref + 1], 0) : ref);
    if (typeof value === 'string') {
      const more = stringLength(words, ref) - MAX_STRING;
      return JSON.stringify(value.slice(0, MAX_STRING)) + (more > 0 ? `... ${more} more characters` : '');
    }
    if (tag === REAL) return numberText(value as number, true);
    return plainText(value);
  }
}

function plainText(value: unknown): string {
  return typeof value === 'bigint' ? `${value}n` : Object.is(value, -0) ? '-0' : String(value);
}

/** `depth` is what `util.inspect` passes: the levels that are left, or null for all. */
export function preview({ context, released }: Lease, ref: Ref, depth: number | null): string {
  if (released || context.closed) return '<released>';
  return new Preview(context).of(ref, Math.min(depth ?? MAX_DEPTH, MAX_DEPTH));
}
