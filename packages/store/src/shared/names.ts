/**
 * A permanent, bounded table that numbers names from 0, for function symbols and for cells.
 *
 *   directory!: where the record of each number is, or 0  |  owners!: for each block, 1 + a slot, or 0  |  blocks
 *   a record: detail, length, two code units a word
 *
 * The directory is a log. A thread reads it to its end, keeping a private index of what it has seen, and appends a name
 * that is not there with one CAS. If that fails, another name was appended, which it reads next: so no name gets two
 * numbers, and no number is skipped.
 *
 * Records lie in blocks, and a block belongs to one thread slot for good. A thread writes its record behind the last one of
 * its block that is in the directory. So a record that never got there, because its thread was killed or lost the race,
 * takes no room: the slot's next record overwrites it.
 */
import { cas } from '@termheap/atomics';
import { type Areas, CorruptHeapError, LimitError } from '@termheap/core';

export interface NameLayout {
  readonly capacity: number;
  /** The room for all records together. The blocks have more, so that it does not matter which slots add the names. */
  readonly recordWords: number;
  readonly directory: number;
  readonly owners: number;
  readonly blocks: number;
  readonly blockCount: number;
  readonly blockWords: number;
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
const BLOCK_WORDS = 8192;
const NO_BLOCK = -1;

export function layoutNames(areas: Areas, capacity: number, maxThreads: number): NameLayout {
  const recordWords = capacity * AVERAGE_RECORD_WORDS;
  const blockWords = Math.min(recordWords, BLOCK_WORDS);
  // Each slot has one block that it is filling. It leaves a block only when a record does not fit.
  const blockCount = maxThreads + Math.floor(recordWords / (BLOCK_WORDS - recordSize(MAX_NAME_LENGTH)));
  return {
    capacity,
    recordWords,
    directory: areas.take(capacity),
    owners: areas.take(blockCount),
    blocks: areas.take(blockCount * blockWords),
    blockCount,
    blockWords,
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
  /** The words that the first 0, 1, 2, ... records take together. */
  private readonly totals = [0];
  /** For each block, the word after its last record in `names`. */
  private readonly ends = new Map<number, number>();
  /** How many blocks' owners this thread has read, and the last of those blocks that is its slot's. */
  private looked = 0;
  private block = NO_BLOCK;
  private readonly owner: number;

  /** `option` is the one to name when the table is full. No other thread has this `slot`, until this one has ended. */
  constructor(
    private readonly words: Int32Array,
    private readonly layout: NameLayout,
    private readonly option: string,
    slot: number,
  ) {
    this.owner = 1 + slot;
  }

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
      const size = recordSize(name.text.length);
      this.ends.set(Math.floor((record - layout.blocks) / layout.blockWords), record + size);
      this.totals[names.length + 1] = this.totals[names.length] + size;
      // Last, so that after a stack overflow the steps above are simply done again.
      names[names.length] = name;
    }
    return names.length;
  }

  /** On a quiet store. */
  verify(): void {
    this.count();
    this.names.forEach(({ text, detail }, number) => {
      if (this.find(text, detail) !== number) throw new CorruptHeapError(`The name ${text} has two numbers.`);
      const name = this.read(Atomics.load(this.words, this.layout.directory + number));
      if (name.text !== text || name.detail !== detail) throw new CorruptHeapError(`The name ${text} was overwritten.`);
    });
  }

  private append(text: string, detail: number): number {
    checkName(text);
    const { capacity, recordWords } = this.layout;
    for (let record = 0; ; ) {
      const next = this.count();
      const known = this.find(text, detail);
      if (known !== undefined) return known;
      if (next === capacity || this.totals[next] + recordSize(text.length) > recordWords) {
        throw new LimitError(`The table of ${capacity} names, which are permanent, is full. Raise ${this.option}.`);
      }
      record ||= this.write(text, detail);
      if (this.publish(next, record)) return next;
    }
  }

  private publish(next: number, record: number): boolean {
    const { words, layout } = this;
    if (cas(words, layout.directory + next, 0, record)) return true;
    if (!cas(words, layout.directory + next, AWAITED, record)) return false;
    Atomics.notify(words, layout.directory + next);
    return true;
  }

  /** Returns a new record. The log has been read to its end, so `ends` is exact for this slot's blocks. */
  private write(text: string, detail: number): number {
    const { words } = this;
    const record = this.roomFor(recordSize(text.length));
    words[record + DETAIL] = detail;
    words[record + LENGTH] = text.length;
    for (let i = 0; i < text.length; i += 2) {
      words[record + TEXT + (i >> 1)] = text.charCodeAt(i) | (text.charCodeAt(i + 1) << 16);
    }
    return record;
  }

  private roomFor(size: number): number {
    const { words, layout, owner } = this;
    // Blocks are taken in order. Those that this thread has not looked at may have its slot's, from an earlier thread.
    for (; ; this.looked++) {
      const at = layout.owners + this.looked;
      let found = this.looked < layout.blockCount ? Atomics.load(words, at) : 0;
      if (found === 0) {
        if (this.block !== NO_BLOCK) {
          const start = layout.blocks + this.block * layout.blockWords;
          const end = this.ends.get(this.block) ?? start;
          if (end + size <= start + layout.blockWords) return end;
        }
        if (this.looked === layout.blockCount) throw new CorruptHeapError('The names have room, but no block is free.');
        if (cas(words, at, 0, owner)) found = owner;
      }
      if (found === owner) this.block = this.looked;
    }
  }

  private read(record: number): Name {
    const { words } = this;
    const units = Array.from(
      { length: words[record + LENGTH] },
      (_, i) => (words[record + TEXT + (i >> 1)] >>> ((i & 1) * 16)) & 0xffff,
    );
    return { text: String.fromCharCode(...units), detail: words[record + DETAIL] };
  }
}
