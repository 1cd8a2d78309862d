import type { Ref } from '@termheap/core';
import { hashKey } from '../nodes/hash.js';

/** The most keys that a Map takes. */
export const MAX_REMEMBERED = 2 ** 24;
/** V8 hashes a longer string by its length alone, so a Map of many such strings takes quadratic time. */
const MAX_HASHED_LENGTH = 16_383;

interface LongString {
  readonly text: string;
  ref: Ref | undefined;
}

/** The node of each string that one build has stored. It borrows them. */
export class KnownStrings {
  private readonly short = new Map<string, Ref>();
  /** By hash. Of two with one hash, the earlier is forgotten, and so may be stored again. */
  private long: Map<number, LongString> | undefined = undefined;
  /** The long string that was asked for last: meeting it again need not read it. */
  private last: LongString | undefined = undefined;

  constructor(private readonly seed: number) {}

  get(text: string): Ref | undefined {
    return text.length > MAX_HASHED_LENGTH ? this.entry(text).ref : this.short.get(text);
  }

  set(text: string, ref: Ref): void {
    if (text.length > MAX_HASHED_LENGTH) this.entry(text).ref = ref;
    else if (this.short.size < MAX_REMEMBERED) this.short.set(text, ref);
  }

  private entry(text: string): LongString {
    if (this.last?.text === text) return this.last;
    const hash = hashKey(this.seed, text);
    this.long ??= new Map();
    const known = this.long.get(hash);
    this.last = known?.text === text ? known : { text, ref: undefined };
    this.long.set(hash, this.last);
    return this.last;
  }
}
