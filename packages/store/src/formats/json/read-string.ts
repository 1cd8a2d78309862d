/** Reads strings from the window into the heap. One may go on through any number of windows. */
import { dataHeader, HEADER, LimitError, type Ref } from '@termheap/core';
import { SIZE, TAG } from '../../nodes/layout.js';
import type { Stack } from '../../nodes/stack.js';
import { type IntList, returnInts, takeInts } from './ints.js';
import { type Sharing, STRING_WORDS, shortOfWord, summand } from './sharing.js';
import { codePointAt, type Place, sequenceLength, WINDOW, WINDOW_VIEW } from './window.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { CHUNK_LENGTH } = SIZE;
const { LATIN1, ROPE } = TAG;
const CHUNK_WORDS = CHUNK_LENGTH / 4;
/** The longest string that V8 could give back. */
const MAX_LENGTH = 2 ** 29 - 24;
const GUESS_BITS = 9;
const SPACE = 0x20;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const LETTER_U = 0x75;

const bytes = WINDOW;
const view = WINDOW_VIEW;
const packed = STRING_WORDS;
const summandOf = summand;
/** One step adds at most four units to a full chunk. */
const units = new Uint16Array(CHUNK_LENGTH + 4);
const NO_UNITS = units.slice(0, 0);
/** What each byte stands for after a backslash, or 0. */
const ESCAPED = new Uint8Array(256);
for (const [letter, unit] of ['""', '\\\\', '//', 'b\b', 'f\f', 'n\n', 'r\r', 't\t']) {
  ESCAPED[letter.charCodeAt(0)] = unit.charCodeAt(0);
}
const HEX = Int8Array.from({ length: 256 }, (_, byte) => {
  const digit = Number.parseInt(String.fromCharCode(byte), 16);
  return Number.isNaN(digit) ? -1 : digit;
});

/**
 * The top bit of the first byte of a word that is a quote, a backslash, a control character or no ASCII, and perhaps those of
 * later bytes. 0 if there is none.
 */
export function specialBytes(word: number): number {
  const quotes = ((word ^ 0x22222222) - 0x01010101) | 0;
  const backslashes = ((word ^ 0x5c5c5c5c) - 0x01010101) | 0;
  return (word | ((word - 0x20202020) | 0) | quotes | backslashes) & 0x80808080;
}
const special = specialBytes;

export class StringReader {
  /** Whether the window ended inside a string. `resume` goes on with it. */
  isOpen = false;
  /** Of an open string: its last units, and how many full chunks it has on top of the keys. */
  private rest = NO_UNITS;
  private chunks = 0;
  private readonly words: Int32Array;
  /** Keys that `readPlain` gave, by a hash of the key before. They are borrowed from `sharing`. */
  private readonly guesses = takeInts(2 ** GUESS_BITS).fill(0);

  constructor(
    private readonly place: Place,
    private readonly stack: Stack,
    private readonly sharing: Sharing,
    private readonly keys: IntList,
  ) {
    this.words = stack.words;
  }

  /**
   * `read` for a key. Most keys are the one that followed the same key last time, and comparing with that is faster than
   * looking up.
   */
  readKey(start: number, isFirst: boolean): number {
    const { keys, guesses, words } = this;
    const before = keys.length === 0 ? 0 : keys.items[keys.length - 1];
    const slot = Math.imul(isFirst ? ~before : before, 0x9e3779b1) >>> (32 - GUESS_BITS);
    const guess = guesses[slot];
    if (guess > 0) {
      const header = words[guess];
      const last = guess + (header & LENGTH_MASK);
      let at = start;
      let from = guess + 1;
      for (; from < last && view.getInt32(at, true) === words[from]; from++) at += 4;
      const padding = (header >> TAG_SHIFT) - LATIN1;
      const quote = at + 4 - padding;
      // The window's last byte is followed by a 0, which no guess has.
      if (from === last && (view.getInt32(at, true) ^ words[last]) << (padding << 3) === 0 && bytes[quote] === QUOTE) {
        keys.push(guess);
        return quote + 1;
      }
    }
    const end = this.readPlain(start, true);
    if (end < 0) return this.readUnits(start, 0, true);
    guesses[slot] = keys.items[keys.length - 1];
    return end;
  }

  /** Reads from after the opening quote, and returns where it stopped. The string goes on the stack. */
  read(start: number): number {
    const end = this.readPlain(start, false);
    return end < 0 ? this.readUnits(start, 0, false) : end;
  }

  resume(isKey: boolean): number {
    this.isOpen = false;
    units.set(this.rest);
    return this.readUnits(0, this.rest.length, isKey);
  }

  clear(): void {
    returnInts(this.guesses);
  }

  /** Returns -1 unless the string is ASCII with no escape, and no rope, and ends in this window. */
  private readPlain(start: number, isKey: boolean): number {
    for (let count = 0, sum = 0, at = start; count < CHUNK_WORDS; count++, at += 4) {
      const word = view.getInt32(at, true);
      const found = special(word);
      if (found === 0) {
        packed[count] = word;
        sum = (sum + summandOf(word, count)) | 0;
        continue;
      }
      const plain = (31 - Math.clz32(found & ~((found - 1) | 0))) >> 3;
      if (bytes[at + plain] !== QUOTE) break;
      const last = word & ((1 << (plain << 3)) - 1);
      packed[count] = last;
      if (plain > 0) sum = (sum + summandOf(last, count)) | 0;
      const length = at + plain - start;
      let ref: Ref;
      if (length > 4) ref = this.sharing.string(dataHeader(LATIN1 + (-length & 3), (length + 3) >> 2), sum, isKey);
      else {
        ref = shortOfWord(packed[0]);
        if (!isKey) this.stack.push(ref);
      }
      if (isKey) this.keys.push(ref);
      return at + plain + 1;
    }
    return -1;
  }

  private readUnits(start: number, had: number, isKey: boolean): number {
    const { place } = this;
    let at = start;
    let count = had;
    // How many more bytes than units have been read.
    let extra = 0;
    for (;;) {
      if (count > CHUNK_LENGTH) count = this.closeChunk(count);
      const word = view.getInt32(at, true);
      const byte = word & 0xff;
      if (byte < 0x80) {
        if (special(word) === 0) {
          units[count] = byte;
          units[count + 1] = (word >> 8) & 0xff;
          units[count + 2] = (word >> 16) & 0xff;
          units[count + 3] = word >> 24;
          count += 4;
          at += 4;
        } else if (byte === BACKSLASH) {
          const letter = (word >> 8) & 0xff;
          const unit = letter === LETTER_U ? hexAt(at + 2) : ESCAPED[letter] || -1;
          if (unit < 0) break;
          units[count++] = unit;
          at += letter === LETTER_U ? 6 : 2;
        } else if (byte === QUOTE || byte < SPACE) break;
        else {
          units[count++] = byte;
          at++;
        }
      } else if ((word & 0xc0e0) === 0x80c0 && byte >= 0xc2) {
        units[count++] = ((byte & 0x1f) << 6) | ((word >> 8) & 0x3f);
        at += 2;
        extra++;
      } else if ((word & 0xc0c0f0) === 0x8080e0) {
        const unit = ((byte & 0x0f) << 12) | ((word >> 2) & 0xfc0) | ((word >> 16) & 0x3f);
        if (unit < 0x800 || (unit >> 11 === 0x1b && !place.hasSurrogates)) break;
        units[count++] = unit;
        at += 3;
        extra += 2;
      } else {
        const code = codePointAt(at);
        if (code < 0) break;
        units[count++] = 0xd7c0 + (code >> 10);
        units[count++] = 0xdc00 | (code & 0x3ff);
        at += 4;
        extra += 2;
      }
    }
    place.origin -= extra;
    if (bytes[at] !== QUOTE) return this.stop(at, count);
    if (this.chunks > 0) this.closeRope(count, isKey);
    else {
      const ref = this.sharing.units(units, count, isKey);
      if (isKey) this.keys.push(ref);
    }
    return at + 1;
  }

  /** At a byte that is wrong, unless the window ends too soon to say. */
  private stop(at: number, count: number): number {
    const { place } = this;
    let wrong = at;
    let expected = bytes[at] < SPACE ? "'\"' or an escape" : 'text';
    if (bytes[at] === BACKSLASH) {
      expected = 'an escape, one of " \\ / b f n r t u';
      if (bytes[++wrong] === LETTER_U) {
        expected = 'a hexadecimal digit';
        do wrong++;
        while (HEX[bytes[wrong]] >= 0);
      }
    }
    if (!place.lacks(wrong, sequenceLength(bytes[wrong]))) place.fail(wrong, expected);
    this.isOpen = true;
    this.rest = units.slice(0, count);
    return at;
  }

  /** Returns how many units are left. */
  private closeChunk(count: number): number {
    this.checkLength(count);
    this.keys.push(this.sharing.units(units, CHUNK_LENGTH, true));
    this.chunks++;
    units.copyWithin(0, CHUNK_LENGTH, count);
    return count - CHUNK_LENGTH;
  }

  private closeRope(count: number, isKey: boolean): void {
    const { keys, sharing, stack } = this;
    this.checkLength(count);
    keys.push(sharing.units(units, count, true));
    const start = keys.length - this.chunks - 1;
    const known = sharing.findList(ROPE, keys.items, start, keys.length);
    if (known === 0) sharing.addList(ROPE, keys.items, start, keys.length);
    else stack.pushBorrowed(known);
    keys.length = start;
    this.chunks = 0;
    if (!isKey) return;
    keys.push(stack.top());
    sharing.hold();
  }

  private checkLength(count: number): void {
    if (this.chunks * CHUNK_LENGTH + count <= MAX_LENGTH) return;
    throw new LimitError(`A string has at most ${MAX_LENGTH} code units.`);
  }
}

/** Negative unless there are four digits. */
function hexAt(at: number): number {
  return (HEX[bytes[at]] << 12) | (HEX[bytes[at + 1]] << 8) | (HEX[bytes[at + 2]] << 4) | HEX[bytes[at + 3]];
}
