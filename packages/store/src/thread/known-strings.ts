import { HEADER, type Ref } from '@termheap/core';
import { hashKey, mix } from '../nodes/hash.js';
import { SIZE } from '../nodes/layout.js';
import type { Stack } from '../nodes/stack.js';
import { PACKED_TEXT, packText, pushPackedText, pushString } from '../nodes/strings.js';

const { LENGTH_MASK } = HEADER;
const { CHUNK_LENGTH } = SIZE;
const packed = PACKED_TEXT;
/** The most keys that a Map takes. */
export const MAX_REMEMBERED = 2 ** 24;
const SAMPLES = 32;
/** Comparing with so many strings costs about as much as hashing one. */
const MAX_ALIKE = 32;

interface LongString {
  readonly text: string;
  /** As a key. */
  readonly hash: number;
  ref: Ref | undefined;
}

/** The node of each string that one build has stored. It borrows them. */
export class KnownStrings {
  /** Hash and node of the strings that are one node, by open addressing. A Map takes several times as long to fill. */
  private slots = new Int32Array(16);
  /** Seven bits of each slot's hash, or 0 if it is free. A search for a new string reads only these, which fit in a cache. */
  private marks = new Uint8Array(8);
  private count = 0;
  /** Longer strings, by hash. Of two with one hash, the earlier is forgotten, and so may be stored again. */
  private long: Map<number, LongString> | undefined = undefined;
  /** The latest of them, by a hash of a few code units: meeting one again need not read it. */
  private alike: Map<number, LongString[]> | undefined = undefined;

  constructor(private readonly seed: number) {}

  /** Pushes a string that is no immediate, and stores it only if it is new. */
  push(stack: Stack, text: string): void {
    if (text.length > CHUNK_LENGTH) {
      this.pushLong(stack, text);
      return;
    }
    const header = packText(text);
    const length = header & LENGTH_MASK;
    let hash = this.seed;
    for (let i = 0; i < length; i++) hash = mix(hash, packed[i]);
    hash = mix(hash, header);
    const { marks, slots } = this;
    const { words } = stack;
    const mask = marks.length - 1;
    const mark = (hash >>> 25) | 0x80;
    let at = hash & mask;
    for (; marks[at] !== 0; at = (at + 1) & mask) {
      if (marks[at] !== mark || slots[2 * at] !== hash) continue;
      const node = slots[2 * at + 1];
      if (words[node] !== header) continue;
      let same = 0;
      while (same < length && words[node + 1 + same] === packed[same]) same++;
      if (same < length) continue;
      stack.pushBorrowed(node as Ref);
      return;
    }
    slots[2 * at + 1] = pushPackedText(stack, header);
    slots[2 * at] = hash;
    marks[at] = mark;
    if (++this.count * 8 > marks.length * 5) this.grow();
  }

  /** `hashKey`, which reads a long string once however many tables have it. */
  hashOf(text: string): number {
    return text.length > CHUNK_LENGTH ? this.entry(text).hash : hashKey(this.seed, text);
  }

  private pushLong(stack: Stack, text: string): void {
    const entry = this.entry(text);
    if (entry.ref !== undefined) stack.pushBorrowed(entry.ref);
    else {
      pushString(stack, text);
      entry.ref = stack.top();
    }
  }

  private grow(): void {
    const { marks: oldMarks, slots: old } = this;
    this.marks = new Uint8Array(oldMarks.length * (oldMarks.length < 2 ** 17 ? 4 : 2));
    this.slots = new Int32Array(2 * this.marks.length);
    const { marks, slots } = this;
    const mask = marks.length - 1;
    for (let from = 0; from < oldMarks.length; from++) {
      if (oldMarks[from] === 0) continue;
      let at = old[2 * from] & mask;
      while (marks[at] !== 0) at = (at + 1) & mask;
      marks[at] = oldMarks[from];
      slots[2 * at] = old[2 * from];
      slots[2 * at + 1] = old[2 * from + 1];
    }
  }

  private entry(text: string): LongString {
    const { length } = text;
    let sample = mix(this.seed, length);
    for (let i = 0; i <= SAMPLES; i++) sample = mix(sample, text.charCodeAt(Math.floor(((length - 1) * i) / SAMPLES)));
    this.alike ??= new Map();
    const alike = this.alike.get(sample) ?? [];
    const recent = alike.find((each) => each.text === text);
    if (recent !== undefined) return recent;
    const hash = hashKey(this.seed, text);
    this.long ??= new Map();
    const known = this.long.get(hash);
    const entry = known?.text === text ? known : { text, hash, ref: undefined };
    this.long.set(hash, entry);
    this.alike.set(sample, [entry, ...alike.slice(0, MAX_ALIKE - 1)]);
    return entry;
  }
}
