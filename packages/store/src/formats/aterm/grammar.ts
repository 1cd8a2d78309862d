/** The grammar of ATerm text. Each open bracket has a frame, so no call nests. */
import { HEADER } from '@termheap/core';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { MAX_NAME_LENGTH } from '../../shared/names.js';
import { grown, smallInts } from '../ints.js';
import { CHAR, isDigit, isLetter } from './characters.js';
import { Scanner } from './scanner.js';

const { CLOSE, CLOSE_BRACE, CLOSE_LIST, COMMA, END, GREATER, LESS, MINUS, OPEN, OPEN_BRACE, OPEN_LIST, POINT, QUOTE } =
  CHAR;
const { MAX_LENGTH } = HEADER;

/** Hears of each term after its parts. A name or string is the span of the text that has it, with any quotes. */
export interface Sink {
  number(value: number, isReal: boolean): void;
  /** An integer that is not safe, which ends where the scanner is. */
  bigint(start: number): void;
  string(start: number, end: number, hash: number): void;
  application(start: number, end: number, hash: number, arity: number): void;
  /** Follows each opening bracket. `isList` is true for a list, and for annotations. */
  open?(isList: boolean): void;
  tuple(length: number): void;
  placeholder?(): void;
  /** Follows each item of a list, or of annotations. `count` includes it. */
  item?(count: number): void;
  list(length: number): void;
  /** Follows a term and the list of its annotations, which is not empty. */
  annotated(): void;
  /** If present, it reads what stands between `<` and `>`. `inList` tells whether this is an item of a list. */
  hole?(inList: boolean): void;
}

/** A frame: the closer and count of the bracket around it; and the start, end and hash of its own name, or an end of 0. */
const FRAME = 5;

class Grammar {
  /** The bracket that ends the innermost open term, and how many parts that has so far. */
  private closer: number = END;
  private count = 0;
  private frames = smallInts();
  private top = 0;

  constructor(
    private readonly scanner: Scanner,
    private readonly sink: Sink,
  ) {}

  run(): void {
    const { scanner, sink } = this;
    for (;;) {
      if (!this.base()) continue;
      for (let annotated = false; ; ) {
        let code = scanner.peek();
        if (code === OPEN_BRACE && !annotated) {
          scanner.at++;
          if (!scanner.take(CLOSE_BRACE)) {
            this.open(CLOSE_BRACE, 0, 0);
            break;
          }
          code = scanner.peek();
        }
        const { closer } = this;
        const count = ++this.count;
        if (closer === CLOSE_LIST || closer === CLOSE_BRACE) sink.item?.(count);
        else if (count > MAX_LENGTH) {
          scanner.refuse(`An application or tuple has at most ${MAX_LENGTH} arguments; use a list`, scanner.at);
        }
        if (code !== closer && (code !== COMMA || closer === GREATER || closer === END)) this.failAfterTerm();
        if (code === END) return;
        scanner.at++;
        if (code === COMMA) break;
        this.close();
        annotated = closer === CLOSE_BRACE;
      }
    }
  }

  /** Reads a term without its annotations and returns true, or opens a frame for it. */
  private base(): boolean {
    const { scanner, sink } = this;
    const code = scanner.peek();
    if (code === QUOTE || isLetter(code)) return this.named(code === QUOTE);
    if (isDigit(code) || code === MINUS || code === POINT) {
      const start = scanner.at;
      const value = scanner.number();
      if (Number.isNaN(value)) sink.bigint(start);
      else sink.number(value, scanner.wasReal);
      return true;
    }
    if (code !== OPEN_LIST && code !== OPEN && code !== LESS) scanner.fail('a term');
    scanner.at++;
    if (code === LESS && sink.hole !== undefined) {
      sink.hole(this.closer === CLOSE_LIST || this.closer === CLOSE_BRACE);
      return true;
    }
    const closer = code === OPEN ? CLOSE : code === LESS ? GREATER : CLOSE_LIST;
    this.open(closer, 0, 0);
    if (closer === GREATER || !scanner.take(closer)) return false;
    this.close();
    return true;
  }

  private named(quoted: boolean): boolean {
    const { scanner, sink } = this;
    const start = scanner.at;
    if (quoted) scanner.skipQuoted();
    else scanner.skipName();
    const end = scanner.at;
    const applied = scanner.take(OPEN) && !scanner.take(CLOSE);
    if (quoted && !applied) {
      sink.string(start, end, scanner.hash);
      return true;
    }
    if (end - start > MAX_NAME_LENGTH) this.checkName(start, end);
    if (applied) this.open(CLOSE, start, end);
    else sink.application(start, end, scanner.hash, 0);
    return !applied;
  }

  private checkName(start: number, end: number): void {
    // An escape is two units that stand for one.
    if (end - start <= 2 + 2 * MAX_NAME_LENGTH && this.scanner.textOf(start, end).length <= MAX_NAME_LENGTH) return;
    this.scanner.refuse(`A symbol has at most ${MAX_NAME_LENGTH} characters`, start);
  }

  private open(closer: number, start: number, end: number): void {
    const { top } = this;
    if (top + FRAME > this.frames.length) this.frames = grown(this.frames);
    const { frames } = this;
    frames[top] = this.closer;
    frames[top + 1] = this.count;
    frames[top + 2] = start;
    frames[top + 3] = end;
    frames[top + 4] = this.scanner.hash;
    this.top = top + FRAME;
    this.closer = closer;
    this.count = 0;
    this.sink.open?.(closer === CLOSE_LIST || closer === CLOSE_BRACE);
  }

  private close(): void {
    const { sink, frames, closer, count } = this;
    const top = this.top - FRAME;
    this.top = top;
    this.closer = frames[top];
    this.count = frames[top + 1];
    if (frames[top + 3] !== 0) sink.application(frames[top + 2], frames[top + 3], frames[top + 4], count);
    else if (closer === CLOSE) sink.tuple(count);
    else if (closer === GREATER) sink.placeholder?.();
    else {
      sink.list(count);
      if (closer === CLOSE_BRACE) sink.annotated();
    }
  }

  private failAfterTerm(): never {
    const { closer } = this;
    if (closer === END) this.scanner.fail('the end of the text');
    this.scanner.fail(`${closer === GREATER ? '' : "',' or "}'${String.fromCharCode(closer)}'`);
  }
}

/** Reads from the start of the text. Throws `ParseError` or `LimitError` unless that is one term. */
export function readText(scanner: Scanner, sink: Sink): void {
  scanner.rewind();
  new Grammar(scanner, sink).run();
}

keepSpecimens(new Grammar(new Scanner(''), STAND_IN));
