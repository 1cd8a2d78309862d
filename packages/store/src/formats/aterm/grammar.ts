/** The grammar of ATerm text. Each open bracket has a frame, so no call nests. */
import { HEADER, InvalidArgumentError } from '@termheap/core';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { MAX_NAME_LENGTH } from '../../shared/names.js';
import { CHAR, isDigit, isLetter, Scanner } from './scanner.js';

const { CLOSE, CLOSE_BRACE, CLOSE_LIST, COMMA, END, GREATER, LESS, MINUS, OPEN, OPEN_BRACE, OPEN_LIST, POINT, QUOTE } =
  CHAR;
const { MAX_LENGTH } = HEADER;

/** Hears of each term after its parts. */
export interface Sink {
  integer(value: number | bigint): void;
  real(value: number): void;
  string(text: string): void;
  application(name: string, arity: number, quoted: boolean): void;
  tuple(length: number): void;
  placeholder?(): void;
  /** Follows each item of a list, or of annotations. `count` includes it. */
  item?(count: number): void;
  list(length: number): void;
  /** Follows a term and the list of its annotations, which is not empty. */
  annotated(): void;
  /** If present, it reads what stands between `<` and `>`. `inList` tells whether this is an item of a list. */
  hole?(scanner: Scanner, inList: boolean): void;
}

class Frame {
  /** The bracket that ends it. */
  closer = 0;
  count = 0;
  /** Of an application. */
  name: string | undefined = undefined;
  quoted = false;
}

class Parser {
  private readonly frames: Frame[] = [];
  private depth = 0;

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
          if (!this.open(CLOSE_BRACE, undefined, false)) break;
          code = scanner.peek();
        }
        if (this.depth === 0) {
          if (code !== END) scanner.fail('the end of the text');
          return;
        }
        const frame = this.frames[this.depth - 1];
        const { closer } = frame;
        frame.count++;
        if (closer === CLOSE_LIST || closer === CLOSE_BRACE) sink.item?.(frame.count);
        else if (frame.count > MAX_LENGTH) {
          scanner.refuse(`An application or tuple has at most ${MAX_LENGTH} arguments; use a list`, scanner.at);
        }
        if (code !== closer && (code !== COMMA || closer === GREATER)) {
          scanner.fail(`${closer === GREATER ? '' : "',' or "}'${String.fromCharCode(closer)}'`);
        }
        scanner.at++;
        if (code === COMMA) break;
        this.depth--;
        this.close(frame);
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
      const value = scanner.number();
      if (scanner.wasReal) sink.real(value as number);
      else sink.integer(value);
      return true;
    }
    if (code !== OPEN_LIST && code !== OPEN && code !== LESS) scanner.fail('a term');
    scanner.at++;
    if (code !== LESS) return this.open(code === OPEN ? CLOSE : CLOSE_LIST, undefined, false);
    if (sink.hole === undefined) return this.open(GREATER, undefined, false);
    const around = this.frames[this.depth - 1]?.closer;
    sink.hole(scanner, around === CLOSE_LIST || around === CLOSE_BRACE);
    return true;
  }

  private named(quoted: boolean): boolean {
    const { scanner, sink } = this;
    const start = scanner.at;
    const name = quoted ? scanner.quoted() : scanner.name();
    const applied = scanner.take(OPEN) && !scanner.take(CLOSE);
    if (quoted && !applied) {
      sink.string(name);
      return true;
    }
    if (name.length > MAX_NAME_LENGTH) scanner.refuse(`A symbol has at most ${MAX_NAME_LENGTH} characters`, start);
    if (applied) return this.open(CLOSE, name, quoted);
    sink.application(name, 0, false);
    return true;
  }

  /** Returns true if the bracket is closed at once. */
  private open(closer: number, name: string | undefined, quoted: boolean): boolean {
    if (this.depth === this.frames.length) this.frames.push(new Frame());
    const frame = this.frames[this.depth];
    frame.closer = closer;
    frame.count = 0;
    frame.name = name;
    frame.quoted = quoted;
    if (closer === GREATER || !this.scanner.take(closer)) {
      this.depth++;
      return false;
    }
    if (closer !== CLOSE_BRACE) this.close(frame);
    return true;
  }

  private close({ closer, count, name, quoted }: Frame): void {
    const { sink } = this;
    if (name !== undefined) sink.application(name, count, quoted);
    else if (closer === CLOSE) sink.tuple(count);
    else if (closer === GREATER) sink.placeholder?.();
    else {
      sink.list(count);
      if (closer === CLOSE_BRACE) sink.annotated();
    }
  }
}

/** Throws `ParseError` or `LimitError` unless the text is one term. */
export function readText(text: string, sink: Sink): void {
  if (typeof text !== 'string') throw new InvalidArgumentError('Expected ATerm text as a string. Decode bytes first.');
  new Parser(new Scanner(text), sink).run();
}

keepSpecimens(new Parser(new Scanner(''), STAND_IN), new Frame());
