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
    const { slots } = this;
    const { words } = stack;
    const mask = slots.length - 2;
    let at = hash & mask;
    for (; slots[at + 1] !== 0; at = (at + 2) & mask) {
      const node = slots[at + 1];
      if (slots[at] !== hash || words[node] !== header) continue;
      let same = 0;
      while (same < length && words[node + 1 + same] === packed[same]) same++;
      if (same < length) continue;
      stack.pushBorrowed(node as Ref);
      return;
    }
    slots[at] = hash;
    slots[at + 1] = pushPackedText(stack, header);
    if (++this.count * 4 > slots.length) this.grow();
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
    const old = this.slots;
    const slots = new Int32Array(old.length * (old.length < 2 ** 18 ? 4 : 2));
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let at = old[from] & mask;
      while (slots[at + 1] !== 0) at = (at + 2) & mask;
      slots[at] = old[from];
      slots[at + 1] = old[from + 1];
    }
    this.slots = slots;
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
