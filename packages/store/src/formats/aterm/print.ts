/**
 * From nodes to ATerm text. The text of a shared subterm is made once. Joining strings by `+` copies nothing, so the
 * length of the whole is known, and may be refused, after work that is linear in the members of distinct subterms.
 */
import { LimitError, type Ref } from '@termheap/core';
import { escapeText, numberText, symbolText } from '../../js/spelling.js';
import { byteLength, readBytes } from '../../nodes/binary.js';
import { childrenOf } from '../../nodes/compose.js';
import { type Folder, fold } from '../../nodes/fold.js';
import { IMMEDIATE, TAG, tagOf } from '../../nodes/layout.js';
import { Entries } from '../../nodes/members.js';
import { readPrimitive } from '../../nodes/primitives.js';
import { readString, stringLength } from '../../nodes/strings.js';
import { hasEntries, isPrimitive, isString, isVector } from '../../nodes/tags.js';
import { Cursor } from '../../nodes/vectors.js';
import type { FunctionSymbol } from '../../shared/symbols.js';
import type { Context } from '../../thread/context.js';

const { ANNOTATED, BINARY, BOXED, DATE, ERROR, MAP, PLACEHOLDER, REAL, REGEXP, SET, TUPLE } = TAG;
const { PACKED } = IMMEDIATE;
const MAX_TEXT_LENGTH = 250_000_000;
/** What stands before the parts of a node that has no symbol. */
const NAMES: Readonly<Record<number, string>> = {
  [DATE]: 'Date',
  [REGEXP]: 'RegExp',
  [ERROR]: 'Error',
  [BOXED]: 'Boxed',
  [TUPLE]: '',
};
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));
/** Work on a long string or many bytes is done in pieces of this length, to stay within the engine's limits. */
const PIECE = 2 ** 16;
/** A text of this length takes as much room as the two links by which `+` would join it. */
const SHORT_TEXT = 64;

function checkLength(length: number): void {
  if (length <= MAX_TEXT_LENGTH) return;
  throw new LimitError(`The text of this term is longer than ${MAX_TEXT_LENGTH} characters. toBytes() keeps sharing.`);
}

function concat(left: string, right: string): string {
  checkLength(left.length + right.length);
  return left + right;
}

function join(texts: readonly string[]): string {
  let length = texts.length - 1;
  for (const text of texts) length += text.length;
  checkLength(length);
  if (texts.length > SHORT_TEXT && length < texts.length * SHORT_TEXT) return texts.join(',');
  let joined = texts[0] ?? '';
  for (let i = 1; i < texts.length; i++) joined += `,${texts[i]}`;
  return joined;
}

function quote(text: string): string {
  let quoted = '"';
  for (let at = 0; at < text.length; at += PIECE) {
    quoted = concat(quoted, escapeText(text.slice(at, at + PIECE)));
  }
  return `${quoted}"`;
}

class Printer implements Folder<string> {
  private readonly words: Int32Array;
  private readonly names = new Map<number, string>();
  /** The length of the finished texts that wait for their parents. The whole is no shorter. */
  private waiting = 0;
  /** What that was when each open node began. */
  private readonly marks: number[] = [];

  constructor(private readonly context: Context) {
    this.words = context.words;
  }

  parts(ref: Ref): Ref[] {
    const { words } = this;
    const tag = tagOf(words, ref);
    this.marks.push(this.waiting);
    if (ref <= 0 || isPrimitive(tag) || tag === BINARY) return [];
    if (isVector(tag)) return this.itemsWithNodes(ref);
    if (tag === ANNOTATED) return [words[ref + 1] as Ref].concat(this.itemsWithNodes(words[ref + 2] as Ref));
    if (!hasEntries(tag)) return childrenOf(words, ref);
    const parts: Ref[] = [];
    for (const entries = new Entries(words, ref); entries.next(); ) {
      parts.push(entries.key);
      if (tag !== SET) parts.push(entries.value);
    }
    return parts;
  }

  combine(ref: Ref, _: readonly Ref[], texts: string[]): string {
    const text = this.text(ref, texts);
    this.waiting = (this.marks.pop() as number) + text.length;
    checkLength(this.waiting);
    return text;
  }

  private text(ref: Ref, texts: string[]): string {
    const tag = tagOf(this.words, ref);
    if (isPrimitive(tag)) return this.primitive(ref, tag);
    if (isVector(tag)) return `[${this.items(ref, texts)}]`;
    if (tag === SET) return `Set([${join(texts)}])`;
    if (hasEntries(tag)) {
      const pairs: string[] = [];
      for (let i = 0; i < texts.length; i += 2) pairs.push(`(${concat(`${texts[i]},`, texts[i + 1])})`);
      return `${tag === MAP ? 'Map' : 'Object'}([${join(pairs)}])`;
    }
    if (tag === BINARY) return this.binary(ref);
    if (tag === PLACEHOLDER) return `<${texts[0]}>`;
    if (tag === ANNOTATED) return concat(texts[0], `{${this.items(this.words[ref + 2] as Ref, texts.slice(1))}}`);
    return ref > 0 ? `${this.name(tag)}(${join(texts)})` : this.name(tag);
  }

  private itemsWithNodes(vector: Ref): Ref[] {
    return new Cursor(this.words, vector).items().filter((item) => item !== PACKED);
  }

  private items(vector: Ref, texts: string[]): string {
    const cursor = new Cursor(this.words, vector);
    if (cursor.length === texts.length) return join(texts);
    const runs: string[] = [];
    for (let from = 0, taken = 0, holes = 0; from < cursor.length; ) {
      const index = cursor.skipHoles(from);
      holes += index - from;
      checkLength(holes * 'undefined,'.length);
      if (index > from) runs.push(`${'undefined,'.repeat(index - from - 1)}undefined`);
      if (index === cursor.length) break;
      runs.push(cursor.at(index) === PACKED ? numberText(cursor.number(index), false) : texts[taken++]);
      from = index + 1;
    }
    return join(runs);
  }

  private primitive(ref: Ref, tag: number): string {
    if (isString(tag)) checkLength(stringLength(this.words, ref));
    const value = readPrimitive(this.words, ref);
    if (typeof value === 'string') return quote(value);
    return typeof value === 'number' ? numberText(value, tag === REAL) : String(value);
  }

  private binary(ref: Ref): string {
    const { words } = this;
    checkLength(2 * byteLength(words, ref));
    const bytes = readBytes(words, ref);
    let digits = '';
    for (let at = 0; at < bytes.length; at += PIECE) {
      digits += Array.from(bytes.subarray(at, at + PIECE), (byte) => HEX[byte]).join('');
    }
    return `${readString(words, words[ref + 1])}("${digits}")`;
  }

  private name(tag: number): string {
    let name = this.names.get(tag);
    if (name === undefined) {
      name = NAMES[tag] ?? symbolText(this.context.symbols.ofTag(tag) as FunctionSymbol);
      this.names.set(tag, name);
    }
    return name;
  }
}

export function print(context: Context, ref: Ref): string {
  return fold(ref, 'printed as text', new Printer(context));
}
