/**
 * From nodes to JSON.stringify's text, a chunk at a time. No call nests.
 *
 * Every value is followed by a comma, and a closing bracket takes the place of the last.
 */
import { HEADER, InvalidArgumentError, type Ref } from '@termheap/core';
import { formatPath } from '../../errors.js';
import { readBinary } from '../../nodes/binary.js';
import { readDouble } from '../../nodes/doubles.js';
import { IMMEDIATE, integerValue, TAG, tagOf } from '../../nodes/layout.js';
import { Entries, kindOf } from '../../nodes/members.js';
import { packedAt, packedLength } from '../../nodes/packed.js';
import { readPrimitive } from '../../nodes/primitives.js';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { readString } from '../../nodes/strings.js';
import { isPacked, isTermOnly, isVector } from '../../nodes/tags.js';
import { itemsBefore } from '../../nodes/vectors.js';
import type { Context } from '../../thread/context.js';
import { writeAscii, writeInteger, writeNumber } from './decimal.js';
import { IntList } from './ints.js';
import { checkpointOf, shownOf } from './least-length.js';
import { Listings } from './listings.js';
import { CHUNK_BYTES, OUTPUT, OUTPUT_VIEW, writeString } from './output.js';
import { PAUSE, type Pen, Script, type Steps } from './scripts.js';
import { spelledConstant } from './spelled.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { FALSE, HOLE, NULL, TRUE, UNDEFINED } = IMMEDIATE;
const { BIGINT, BINARY, BOXED, DATE, DICTIONARY, NUMBER, REAL, RECORD, ROPE, VECTOR } = TAG;
const bytes = OUTPUT;
const view = OUTPUT_VIEW;

const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_BRACKET = 0x5b;
const CLOSE_BRACKET = 0x5d;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
const WORD_TRUE = 0x65757274;
const WORD_NULL = 0x6c6c756e;

/** How the members of an open node are found. The last two have a reader. */
const FIELDS = 0;
const ITEMS = 1;
const BRANCHES = 2;
const ENTRIES = 3;
const SCRIPT = 4;
/** Node, mode and index. */
const FRAME_INTS = 3;

export class Writer implements Pen {
  readonly words: Int32Array;
  at = 0;
  /** The innermost open node, or 0 for a script that has none, and how many of its members have been begun. */
  private node = 0;
  private mode = SCRIPT;
  private index = 0;
  private readonly outer = new IntList();
  private readonly readers: (Entries | Script)[] = [];
  private readonly listings: Listings;
  /** The last byte of the chunk before, which may yet be replaced. */
  private heldByte = -1;

  constructor(
    private readonly context: Context,
    root: Ref,
    lines: boolean,
    private readonly exact: boolean,
  ) {
    this.words = context.words;
    this.listings = new Listings(context, exact);
    const script = new Script(this);
    script.steps = lines ? script.lines(root) : script.whole(root);
    this.readers.push(script);
  }

  get isDone(): boolean {
    return this.readers.length === 0;
  }

  /** The next bytes. They end with a whole character. */
  next(): Uint8Array<ArrayBuffer> {
    let end = 0;
    if (this.heldByte >= 0) bytes[end++] = this.heldByte;
    this.listings.begin();
    end = this.fill(end);
    this.heldByte = !this.isDone && bytes[end - 1] < 0x80 ? bytes[--end] : -1;
    if (this.isDone) this.outer.clear();
    return bytes.slice(0, end);
  }

  numberText(value: number): string {
    if (Number.isFinite(value)) return this.exact && Object.is(value, -0) ? '-0' : String(value);
    return this.exact ? this.refuse(String(value)) : 'null';
  }

  private fill(start: number): number {
    const { words, readers } = this;
    const dropped = this.exact ? PAUSE : UNDEFINED;
    let at = start;
    while (at < CHUNK_BYTES) {
      const { mode, node, index } = this;
      let ref: number;
      if (mode === FIELDS) {
        if (index === (words[node] & LENGTH_MASK) - 1) {
          at = this.close(CLOSE_BRACE, at);
          continue;
        }
        this.index = index + 1;
        ref = words[node + 2 + index];
        if (ref === dropped) continue;
        at = writeString(words, words[words[node + 1] + 1 + index], at);
        bytes[at++] = COLON;
      } else if (mode === ITEMS) {
        if (index === (words[node] & LENGTH_MASK)) {
          at = this.closeVector(at);
          continue;
        }
        this.index = index + 1;
        ref = words[node + 1 + index];
      } else if (mode === ENTRIES) {
        const entries = readers[readers.length - 1] as Entries;
        if (!entries.next()) {
          readers.pop();
          this.listings.noteDropped(node, index);
          at = this.close(CLOSE_BRACE, at);
          continue;
        }
        ref = entries.value;
        if (ref === dropped) continue;
        this.index = index + 1;
        at = writeString(words, entries.key, at);
        bytes[at++] = COLON;
      } else if (mode === BRANCHES) {
        at = index === (words[node] & LENGTH_MASK) >> 1 ? this.closeVector(at) : this.branch(at);
        continue;
      } else {
        this.at = at;
        const step = (readers[readers.length - 1] as Script).steps.next();
        at = this.at;
        if (step.done === true) {
          readers.pop();
          if (readers.length === 0) break;
          this.leave();
        }
        if (step.done === true || step.value === PAUSE) continue;
        ref = step.value;
      }

      const tag = ref > 0 ? words[ref] >> TAG_SHIFT : -1;
      if (tag < 0 ? (ref & 3) === 2 : tag < ROPE) at = writeString(words, ref, at);
      else if (tag < 0)
        at = (ref & 1) !== 0 ? writeInteger(bytes, at, integerValue(ref)) : this.constant(ref as Ref, at);
      else if (tag === NUMBER || tag === REAL) at = this.number(readDouble(words, ref + 1), -1, at);
      else if (tag === RECORD && this.listings.isPlainShape(words[ref + 1])) {
        this.enter(ref, FIELDS);
        bytes[at++] = OPEN_BRACE;
        continue;
      } else if (isPacked(tag)) {
        bytes[at] = OPEN_BRACKET;
        at = this.packed(ref, at + 1);
        bytes[at - 1] = CLOSE_BRACKET;
      } else if (isVector(tag)) {
        this.enter(ref, tag === VECTOR ? ITEMS : BRANCHES);
        bytes[at++] = OPEN_BRACKET;
        continue;
      } else {
        at = this.other(ref as Ref, tag, at);
        continue;
      }
      bytes[at++] = COMMA;
    }
    return at;
  }

  private enter(node: number, mode: number): void {
    const { outer } = this;
    outer.push(this.node);
    outer.push(this.mode);
    outer.push(this.index);
    this.node = node;
    this.mode = mode;
    this.index = 0;
    if (node > 0 && outer.items[FRAME_INTS * checkpointOf((outer.length / FRAME_INTS) | 0)] === node) {
      throw new InvalidArgumentError(`A cycle at ${formatPath(this.path())} has no JSON form.`);
    }
  }

  private leave(): void {
    const { outer } = this;
    this.index = outer.pop();
    this.mode = outer.pop();
    this.node = outer.pop();
  }

  private close(bracket: number, end: number): number {
    const at = bytes[end - 1] === COMMA ? end - 1 : end;
    bytes[at] = bracket;
    bytes[at + 1] = COMMA;
    this.leave();
    return at + 2;
  }

  /** A part of a longer vector has no brackets. */
  private closeVector(at: number): number {
    const { outer } = this;
    if (outer.items[outer.length - 2] !== BRANCHES) return this.close(CLOSE_BRACKET, at);
    this.leave();
    return at;
  }

  private branch(at: number): number {
    const { words, node } = this;
    const branch = this.index++;
    const part = words[node + 1 + branch];
    const tag = tagOf(words, part);
    if (isPacked(tag)) return this.packed(part, at);
    if (part !== HOLE) this.enter(part, tag === VECTOR ? ITEMS : BRANCHES);
    else if (this.exact) this.refuse('undefined', 0);
    else this.run(0, (script) => script.holes(itemsBefore(words, node, branch + 1) - itemsBefore(words, node, branch)));
    return at;
  }

  /** Writes each number with a comma. */
  private packed(leaf: number, start: number): number {
    const { words } = this;
    let at = start;
    for (let i = 0, length = packedLength(words, leaf); i < length; i++) {
      at = this.number(packedAt(words, leaf, i), i, at);
      bytes[at++] = COMMA;
    }
    return at;
  }

  /** `item` is its index in a packed leaf, or -1. */
  private number(value: number, item: number, at: number): number {
    if (Number.isFinite(value) && (value !== 0 || !this.exact)) return writeNumber(bytes, at, value);
    if (this.exact && value !== 0) this.refuse(String(value), item);
    return writeAscii(bytes, at, this.numberText(value));
  }

  private constant(ref: Ref, at: number): number {
    if (ref === FALSE) return writeAscii(bytes, at, 'false');
    if (ref === UNDEFINED || ref === HOLE) {
      if (this.exact) this.refuse('undefined');
    } else if (ref !== TRUE && ref !== NULL) {
      return writeAscii(bytes, at, spelledConstant(this.context, ref) ?? this.refuseTerm(ref));
    }
    view.setInt32(at, ref === TRUE ? WORD_TRUE : WORD_NULL, true);
    return at + 4;
  }

  /** Writes a rarer node with its comma, or opens it. */
  private other(ref: Ref, tag: number, at: number): number {
    const { words, listings } = this;
    if (tag === ROPE) this.run(0, (script) => script.rope(ref));
    else if (tag === BIGINT) {
      const digits = String(readPrimitive(words, ref));
      this.run(0, (script) => script.digits(digits));
    } else if (tag === DICTIONARY && listings.isPlainDictionary(ref)) {
      this.enter(ref, ENTRIES);
      this.readers.push(new Entries(words, ref));
      bytes[at] = OPEN_BRACE;
      return at + 1;
    } else if (tag === RECORD || tag === DICTIONARY || isTermOnly(tag)) {
      const members = listings.of(ref) ?? this.refuseTerm(ref);
      this.run(ref, (script) => script.object(members));
    } else if (this.exact) this.refuseTerm(ref);
    else if (tag === DATE) {
      return writeAscii(
        bytes,
        at,
        `${JSON.stringify(new Date(readPrimitive(words, words[ref + 1] as Ref) as number))},`,
      );
    } else if (tag === BOXED) this.run(0, (script) => script.value(words[ref + 1] as Ref));
    else if (shownOf(words, ref) !== HOLE) this.run(ref, (script) => script.value(shownOf(words, ref)));
    else if (tag === BINARY && readString(words, words[ref + 1]).endsWith('Array')) {
      this.run(0, (script) => script.elements(readBinary(words, ref) as Uint8Array));
    } else return writeAscii(bytes, at, '{},');
    return at;
  }

  /** `node` is 0 unless it could be part of a cycle. */
  private run(node: number, begin: (script: Script) => Steps): void {
    this.enter(node, SCRIPT);
    const script = new Script(this);
    script.steps = begin(script);
    this.readers.push(script);
  }

  private refuseTerm(ref: Ref): never {
    const tag = tagOf(this.words, ref);
    const symbol = this.context.symbols.ofTag(tag);
    return this.refuse(symbol === undefined ? `A term of kind ${kindOf(tag)}` : `The application of ${symbol.name}`);
  }

  private refuse(what: string, item = -1): never {
    throw new InvalidArgumentError(`${what} at ${formatPath(this.path(item))} has no JSON form.`);
  }

  /** The keys that lead to the value in hand, or to an item of it, or to the first node that is open twice. */
  private path(item = -1): unknown[] {
    const { words, readers } = this;
    const frames = [...this.outer.items.subarray(0, this.outer.length), this.node, this.mode, this.index];
    const path: unknown[] = [];
    const open = new Set<number>();
    let before = 0;
    for (let at = 0, taken = 0; at < frames.length; at += FRAME_INTS) {
      const [node, mode, index] = frames.slice(at, at + FRAME_INTS);
      if (node > 0 && open.has(node)) break;
      open.add(node);
      if (mode === BRANCHES) before += itemsBefore(words, node, index - 1);
      else if (mode === FIELDS) path.push(readString(words, words[words[node + 1] + index]));
      else if (mode === ITEMS) path.push(before + index - 1);
      else {
        const reader = readers[taken++];
        if (reader.key !== PAUSE) path.push(readString(words, reader.key));
        else if (reader instanceof Script && reader.index >= 0) path.push(reader.index);
      }
      if (mode !== BRANCHES) before = 0;
    }
    return item < 0 ? path : [...path, before + item];
  }
}

keepSpecimens(new Writer(STAND_IN, PAUSE, false, false));
