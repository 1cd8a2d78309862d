/** The grammar of ATerm text. Each open bracket has a frame, so no call nests. */
import { HEADER } from '@termheap/core';
import { MAX_NAME_LENGTH } from '../../shared/names.js';
import { grown, smallInts } from '../ints.js';
import { CHAR, isDigit, isLetter } from './characters.js';
import type { Scanner } from './scanner.js';

const { CLOSE, CLOSE_BRACE, CLOSE_LIST, COMMA, END, GREATER, LESS, MINUS, OPEN, OPEN_BRACE, OPEN_LIST, POINT, QUOTE } =
  CHAR;
const { MAX_LENGTH } = HEADER;
const SPACE = 0x20;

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

/**
 * Reads from the start of the text. Throws `ParseError` or `LimitError` unless that is one term.
 * It is one loop with its state in locals, since most tokens are one character and a call for each is much of their cost.
 */
export function readText(scanner: Scanner, sink: Sink): void {
  const { units } = scanner;
  let frames = smallInts();
  let top = 0;
  // The bracket that ends the innermost open term, and how many parts that has so far.
  let closer: number = END;
  let count = 0;
  scanner.rewind();
  let { at } = scanner;
  for (let code = units[at]; ; code = units[at]) {
    // A term begins. It is either read whole, or opens a bracket that `opened` will close.
    if (code <= SPACE) {
      at = scanner.spaceEnd(at);
      code = units[at];
    }
    const start = at;
    let nameEnd = 0;
    let opened = 0;
    if (code === QUOTE || isLetter(code)) {
      nameEnd = code === QUOTE ? scanner.quotedEnd(at) : scanner.nameEnd(at);
      at = units[nameEnd] > SPACE ? nameEnd : scanner.spaceEnd(nameEnd);
      if (units[at] === OPEN) {
        at = units[at + 1] > SPACE ? at + 1 : scanner.spaceEnd(at + 1);
        if (units[at] === CLOSE) at++;
        else opened = CLOSE;
      }
      if (opened === 0 && code === QUOTE) sink.string(start, nameEnd, scanner.hash);
      else {
        if (nameEnd - start > MAX_NAME_LENGTH) checkName(scanner, start, nameEnd);
        if (opened === 0) sink.application(start, nameEnd, scanner.hash, 0);
      }
    } else if (code === OPEN || code === OPEN_LIST) {
      at = units[at + 1] > SPACE ? at + 1 : scanner.spaceEnd(at + 1);
      opened = code === OPEN ? CLOSE : CLOSE_LIST;
      if (units[at] === opened) {
        sink.open?.(code === OPEN_LIST);
        if (code === OPEN) sink.tuple(0);
        else sink.list(0);
        opened = 0;
        at++;
      }
    } else if (code === LESS && sink.hole === undefined) {
      opened = GREATER;
      at++;
    } else {
      scanner.at = at;
      readOther(scanner, sink, closer === CLOSE_LIST || closer === CLOSE_BRACE);
      at = scanner.at;
    }

    // A term has ended. Annotations may follow, and then a comma, or the end of the term around it.
    for (let isAnnotated = false; opened === 0; ) {
      if (units[at] <= SPACE) at = scanner.spaceEnd(at);
      code = units[at];
      if (code === OPEN_BRACE && !isAnnotated) {
        at = scanner.spaceEnd(at + 1);
        isAnnotated = units[at] === CLOSE_BRACE;
        if (isAnnotated) at++;
        else opened = CLOSE_BRACE;
        nameEnd = 0;
        continue;
      }
      count++;
      if (closer === CLOSE_LIST || closer === CLOSE_BRACE) sink.item?.(count);
      else if (count > MAX_LENGTH) {
        scanner.refuse(`An application or tuple has at most ${MAX_LENGTH} arguments; use a list`, at);
      }
      if (code !== closer && (code !== COMMA || closer === GREATER || closer === END)) {
        if (closer === END && at === scanner.text.length) return;
        failAfterTerm(scanner, at, closer);
      }
      at++;
      if (code === COMMA) break;
      top -= FRAME;
      if (frames[top + 3] !== 0) sink.application(frames[top + 2], frames[top + 3], frames[top + 4], count);
      else if (closer === CLOSE) sink.tuple(count);
      else if (closer === GREATER) sink.placeholder?.();
      else sink.list(count);
      isAnnotated = closer === CLOSE_BRACE;
      if (isAnnotated) sink.annotated();
      closer = frames[top];
      count = frames[top + 1];
    }
    if (opened === 0) continue;

    if (top + FRAME > frames.length) frames = grown(frames);
    frames[top] = closer;
    frames[top + 1] = count;
    frames[top + 2] = start;
    frames[top + 3] = nameEnd;
    frames[top + 4] = scanner.hash;
    top += FRAME;
    closer = opened;
    count = 0;
    sink.open?.(opened === CLOSE_LIST || opened === CLOSE_BRACE);
  }
}

/** A number or a hole. */
function readOther(scanner: Scanner, sink: Sink, inList: boolean): void {
  const start = scanner.at;
  const code = scanner.units[start];
  if (code === LESS) {
    scanner.at++;
    sink.hole?.(inList);
    return;
  }
  if (!isDigit(code) && code !== MINUS && code !== POINT) scanner.fail('a term');
  const value = scanner.number();
  if (Number.isNaN(value)) sink.bigint(start);
  else sink.number(value, scanner.wasReal);
}

function checkName(scanner: Scanner, start: number, end: number): void {
  // An escape is two units that stand for one.
  if (end - start <= 2 + 2 * MAX_NAME_LENGTH && scanner.textOf(start, end).length <= MAX_NAME_LENGTH) return;
  scanner.refuse(`A symbol has at most ${MAX_NAME_LENGTH} characters`, start);
}

function failAfterTerm(scanner: Scanner, at: number, closer: number): never {
  scanner.at = at;
  if (closer === END) scanner.fail('the end of the text');
  scanner.fail(`${closer === GREATER ? '' : "',' or "}'${String.fromCharCode(closer)}'`);
}
