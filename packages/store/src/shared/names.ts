/**
 * A permanent, bounded table that numbers names from 0, for function symbols and for cells.
 *
 *   top!  |  directory!: where the record of each number is, or 0  |  records: detail, length, two code units a word
 *
 * The directory is a log. A thread reads it to its end, keeping a private index of what it has seen, and appends a name
 * that is not there with one CAS. If that fails, another name was appended, which it reads next: so no name gets two
 * numbers, and no number is skipped. A record is complete before the CAS, so a kill loses only the room of that record.
 */
import { cas } from '@termheap/atomics';
import { type Areas, CorruptHeapError, LimitError } from '@termheap/core';

export interface NameLayout {
  readonly capacity: number;
  readonly top: number;
  readonly directory: number;
  readonly records: number;
  readonly recordWords: number;
}

export interface Name {
  readonly text: string;
  /** An integer that is part of the name: a symbol's arity and quotes. */
  readonly detail: number;
}

export const MAX_NAME_LENGTH = 4096;
/** In the first free word of the directory: a thread may be waiting for the next name. */
export const AWAITED = -1;
const AVERAGE_RECORD_WORDS = 64;
const DETAIL = 0;
const LENGTH = 1;
const TEXT = 2;

export function layoutNames(areas: Areas, capacity: number): NameLayout {
  const recordWords = capacity * AVERAGE_RECORD_WORDS;
  return {
    capacity,
    top: areas.take(1),
    directory: areas.take(capacity),
    records: areas.take(recordWords),
    recordWords,
  };
}

export function checkName(text: string): void {
  if (text.length > MAX_NAME_LENGTH) {
    throw new LimitError(`A name has at most ${MAX_NAME_LENGTH} characters, and this one has ${text.length}.`);
  }
}

function recordSize(length: number): number {
  return TEXT + ((length + 1) >> 1);
}

export class NameTable {
  private readonly names: Name[] = [];
  /** The number of each name in `names`, by detail and text. */
  private readonly numbers = new Map<number, Map<string, number>>();

  /** `option` is the one to name when the table is full. */
  constructor(
    private readonly words: Int32Array,
    private readonly layout: NameLayout,
    private readonly option: string,
  ) {}

  /** Returns the number of a name, adding it if it is new. */
  intern(text: string, detail: number): number {
    return this.find(text, detail) ?? this.append(text, detail);
  }

  /** The number of a name that this thread has seen. */
  find(text: string, detail: number): number | undefined {
    return this.numbers.get(detail)?.get(text);
  }

  /** The number of a name that any thread has added. */
  lookUp(text: string, detail: number): number | undefined {
    this.count();
    return this.find(text, detail);
  }

  /**
   * The word to wait on, while it holds `AWAITED`, for a name that `lookUp` has just missed. Whoever adds the next name
   * wakes the waiters. Undefined if the table is full.
   */
  awaitNext(): number | undefined {
    const { names, layout } = this;
    if (names.length === layout.capacity) return undefined;
    cas(this.words, layout.directory + names.length, 0, AWAITED);
    return layout.directory + names.length;
  }

  /** The name with this number, if there is one. */
  at(number: number): Name | undefined {
    if (number >= this.names.length) this.count();
    return this.names[number];
  }

  /** Reads the log to its end. */
  count(): number {
    const { words, names, layout } = this;
    while (names.length < layout.capacity) {
      // Pairs with the CAS that appended the record, which makes the plain reads of it sound.
      const record = Atomics.load(words, layout.directory + names.length);
      if (record === 0 || record === AWAITED) break;
      const name = this.read(record);
      const numbers = this.numbers.get(name.detail) ?? new Map<string, number>();
      this.numbers.set(name.detail, numbers.set(name.text, names.length));
      names[names.length] = name;
    }
    return names.length;
  }

  /** On a quiet store. */
  verify(): void {
    const { words, layout } = this;
    if (layout.records + Atomics.load(words, layout.top) < this.end()) {
      throw new CorruptHeapError('A name lies in room that is free.');
    }
    this.names.forEach(({ text, detail }, number) => {
      if (this.intern(text, detail) !== number) throw new CorruptHeapError(`The name ${text} has two numbers.`);
    });
  }

  /** On a quiet store: frees the room after the last record. */
  repair(): void {
    Atomics.store(this.words, this.layout.top, this.end() - this.layout.records);
  }

  private append(text: string, detail: number): number {
    checkName(text);
    const { layout } = this;
    let record = 0;
    for (let roomless = false; ; ) {
      const next = this.count();
      const known = this.find(text, detail);
      if (known !== undefined || next === layout.capacity || roomless) {
        if (record !== 0) this.giveBack(record, text);
        if (known !== undefined) return known;
        throw new LimitError(
          `The table of ${layout.capacity} names, which are permanent, is full. Raise ${this.option}.`,
        );
      }
      record ||= this.write(text, detail);
      // The thread that took the last room may have added this very name, so look once more.
      roomless = record === 0;
      if (!roomless && this.publish(next, record)) return next;
    }
  }

  private publish(next: number, record: number): boolean {
    const { words, layout } = this;
    if (cas(words, layout.directory + next, 0, record)) return true;
    if (!cas(words, layout.directory + next, AWAITED, record)) return false;
    Atomics.notify(words, layout.directory + next);
    return true;
  }

  /** Returns a new record, or 0 if there is no room. */
  private write(text: string, detail: number): number {
    const { words, layout } = this;
    const size = recordSize(text.length);
    let top: number;
    do {
      top = Atomics.load(words, layout.top);
      if (top + size > layout.recordWords) return 0;
    } while (!cas(words, layout.top, top, top + size));
    const record = layout.records + top;
    words[record + DETAIL] = detail;
    words[record + LENGTH] = text.length;
    for (let i = 0; i < text.length; i += 2) {
      words[record + TEXT + (i >> 1)] = text.charCodeAt(i) | (text.charCodeAt(i + 1) << 16);
    }
    return record;
  }

  /** Frees a record that lost its race, unless a later one lies behind it. */
  private giveBack(record: number, text: string): void {
    const top = record - this.layout.records;
    cas(this.words, this.layout.top, top + recordSize(text.length), top);
  }

  private read(record: number): Name {
    const { words } = this;
    const units = Array.from(
      { length: words[record + LENGTH] },
      (_, i) => (words[record + TEXT + (i >> 1)] >>> ((i & 1) * 16)) & 0xffff,
    );
    return { text: String.fromCharCode(...units), detail: words[record + DETAIL] };
  }

  /** The word after the last record. */
  private end(): number {
    let end = this.layout.records;
    for (let number = this.count() - 1; number >= 0; number--) {
      const record = Atomics.load(this.words, this.layout.directory + number);
      end = Math.max(end, record + recordSize(this.words[record + LENGTH]));
    }
    return end;
  }
}
