/** Brings strings and bytes, in pieces of any size, to a parser as windows of UTF-8. */
import type { Ref } from '@termheap/core';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import type { Context } from '../../thread/context.js';
import { type Dialect, Parser } from './parser.js';
import { WINDOW, WINDOW_BYTES } from './window.js';

interface Encoder {
  encodeInto(text: string, bytes: Uint8Array): { read: number; written: number };
}

const bytes = WINDOW;
/** A code unit takes at most three bytes. */
const WINDOW_UNITS = Math.floor(WINDOW_BYTES / 3);
/** A shorter string is encoded sooner than the host's encoder is called. */
const HOST_UNITS = 64;
const NO_BYTES = new Uint8Array(0);
const SURROGATE = /\p{Surrogate}/u;
/** A `vm` context has none. */
const HostEncoder = (globalThis as { TextEncoder?: new () => Encoder }).TextEncoder;
const encoder = HostEncoder && new HostEncoder();

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** JSON begins with a byte-order mark or with ASCII, and has no NUL, so two bytes tell. */
function encodingOf(first: number, second: number): Encoding {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}

/** Each half of a pair is written by itself, so a lone surrogate is kept too. */
function writeUnit(at: number, unit: number): number {
  if (unit < 0x80) {
    bytes[at] = unit;
    return at + 1;
  }
  if (unit < 0x800) {
    bytes[at] = 0xc0 | (unit >> 6);
    bytes[at + 1] = 0x80 | (unit & 0x3f);
    return at + 2;
  }
  bytes[at] = 0xe0 | (unit >> 12);
  bytes[at + 1] = 0x80 | ((unit >> 6) & 0x3f);
  bytes[at + 2] = 0x80 | (unit & 0x3f);
  return at + 3;
}

export class Feeder {
  private readonly parser: Parser;
  private encoding: Encoding | undefined = undefined;
  /** The first byte of the text, or of a UTF-16 code unit, while the second has yet to come. Otherwise -1. */
  private half = -1;
  /** What the parser left of the last window. */
  private carry = NO_BYTES;
  private mayHaveMark = true;
  private isCleared = false;

  constructor(
    private readonly context: Context,
    dialect: Dialect,
  ) {
    this.parser = new Parser(context, dialect);
  }

  /** Reads up to one window of a piece, from `start` on. Returns how far it got. Nothing of the piece is kept. */
  feed(piece: string | Uint8Array, start: number): number {
    this.context.checkOpen();
    if (typeof piece === 'string') return this.feedText(piece, start);
    if (this.encoding === undefined) {
      if (this.half < 0 && piece.length - start === 1) {
        this.half = piece[start];
        return start + 1;
      }
      this.encoding = this.half < 0 ? encodingOf(piece[start], piece[start + 1]) : encodingOf(this.half, piece[start]);
    }
    if (this.encoding !== 'utf-8') return this.feedUtf16(piece, start);
    const at = this.begin();
    const end = Math.min(piece.length, start + WINDOW_BYTES);
    bytes.set(end - start === piece.length ? piece : piece.subarray(start, end), at);
    this.read(at + end - start, false, false);
    return end;
  }

  /** Ends the text, and returns its value, owned. */
  finish(): Ref {
    this.context.checkOpen();
    const { place } = this.parser;
    if (this.half >= 0 && this.encoding !== undefined) {
      place.fail(this.carry.length, 'a UTF-16 code unit', 'only one byte');
    }
    this.read(this.begin(), place.hasSurrogates, true);
    return this.parser.finish();
  }

  /** Releases all but what `finish` has returned. Closing the store has done that already. */
  clear(): void {
    if (this.isCleared || this.context.closed) return;
    this.isCleared = true;
    this.parser.clear();
  }

  private feedText(piece: string, start: number): number {
    const text = piece.slice(start, start + WINDOW_UNITS);
    let at = this.begin();
    const done = text.length < HOST_UNITS ? undefined : encoder?.encodeInto(text, bytes.subarray(at));
    // The host replaces a lone surrogate.
    if (done !== undefined && (done.written === text.length || !SURROGATE.test(text))) at += done.written;
    else for (let i = 0; i < text.length; i++) at = writeUnit(at, text.charCodeAt(i));
    this.read(at, true, false);
    return start + text.length;
  }

  private feedUtf16(piece: Uint8Array, start: number): number {
    const end = Math.min(piece.length, start + 2 * WINDOW_UNITS);
    const firstShift = this.encoding === 'utf-16be' ? 8 : 0;
    let { half } = this;
    this.half = -1;
    let at = this.begin();
    for (let i = start; i < end; i++) {
      if (half < 0) half = piece[i];
      else {
        at = writeUnit(at, (half << firstShift) | (piece[i] << (8 - firstShift)));
        half = -1;
      }
    }
    this.half = half;
    this.read(at, true, false);
    return end;
  }

  /** Begins a window with what is left over, and returns where that ends. */
  private begin(): number {
    const { carry, half } = this;
    if (carry.length > 0) bytes.set(carry);
    if (half < 0) return carry.length;
    this.half = -1;
    bytes[carry.length] = half;
    return carry.length + 1;
  }

  private read(length: number, hasSurrogates: boolean, isLast: boolean): void {
    const { place } = this.parser;
    let end = length;
    bytes[end] = 0;
    // The parser takes no part of a mark, so one that is cut comes again.
    if (this.mayHaveMark && bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) {
      bytes.copyWithin(0, 3, end + 1);
      end -= 3;
      this.mayHaveMark = false;
    }
    place.end = end;
    place.isLast = isLast;
    place.hasSurrogates = hasSurrogates;
    const at = this.parser.read();
    if (at > 0) this.mayHaveMark = false;
    if (isLast) return;
    place.origin += at;
    this.carry = at === end ? NO_BYTES : bytes.slice(at, end);
  }
}

const IDLE = { heap: STAND_IN, hashSeed: 0 } as never;
keepSpecimens(new Feeder(IDLE, { lines: false, bigints: false, exact: false }));
