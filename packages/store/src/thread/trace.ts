/**
 * What `trace: true` adds: for each place in the program, how many of the terms and tickets that it made are still held.
 * It lies in a buffer of its own, which all threads write, since the thread that finds the heap full is seldom the one that
 * filled it.
 *
 *   names of places  |  for each slot: threadId!, a count! for each place  |  for each ticket: its place!
 *
 * Only a slot's thread writes its row, and clears it first. What a dead thread left is ignored, not cleaned.
 */
import { Areas, type BufferFormat, createBuffer, type HeapHandle, LimitError, openBuffer } from '@termheap/core';
import { layoutNames, NameTable } from '../shared/names.js';

const FORMAT: BufferFormat = { kind: 'trace', version: 1 };
const MAX_PLACES = 4096;
const MAX_PLACE_LENGTH = 500;
/** The place of all calls once the table of places is full. */
const ELSEWHERE = MAX_PLACES;
const COUNTS = 1;
const ROW_WORDS = COUNTS + MAX_PLACES + 1;
/** Enough to get out of the store, from its deepest call that makes a term. */
const FRAMES = 24;
const BUNDLED_FRAMES = 8;
/** The end of the folder in this file's frame: as the package ships, or as a source map shows it. */
const OWN_FOLDER = /[^(@]*[/\\](?:store[/\\]dist[/\\](?=index\.js)|(?=thread[/\\]trace\.[jt]s))/;

export interface Holding {
  readonly place: string;
  readonly count: number;
  /** Whose terms they are. Undefined for tickets. */
  readonly threadId: number | undefined;
}

function layoutOf(maxThreads: number, maxTickets: number) {
  const areas = new Areas();
  const names = layoutNames(areas, MAX_PLACES, maxThreads);
  return { names, rows: areas.take(maxThreads * ROW_WORDS), tickets: areas.take(maxTickets), words: areas.words };
}

export function createTrace(maxThreads: number, maxTickets: number): HeapHandle {
  return createBuffer(FORMAT, layoutOf(maxThreads, maxTickets).words, [maxThreads, maxTickets]);
}

/** The frames from `callStack` outwards, but for Node's own. V8 begins with a line that is none; other engines write `name@file`. */
function callStack(): string[] {
  const host = Error as { stackTraceLimit?: number };
  const limit = host.stackTraceLimit;
  Reflect.set(host, 'stackTraceLimit', FRAMES);
  const { stack } = new Error();
  Reflect.set(host, 'stackTraceLimit', limit);
  return String(stack)
    .split('\n')
    .filter((line) => /:\d+:\d+\)?$/.test(line) && !/[ (]node:/.test(line))
    .map((line) => line.trim().replace(/^at (async )?/, ''));
}

/** Such as `Cell.load in handle (file:///app.js:12:20)`. */
function callingPlace(): string {
  const frames = callStack();
  const folder = OWN_FOLDER.exec(frames[0] ?? '')?.[0];
  // In a program's bundle nothing tells the store's frames from the program's. The first four are this file's.
  if (folder === undefined) return frames.slice(4, 4 + BUNDLED_FRAMES).join(' in ');
  const outside = frames.findIndex((frame) => !frame.includes(folder));
  const method = (frames.at(outside < 0 ? -1 : outside - 1) as string).replace(/ \(.*|@.*/, '');
  return outside < 0 ? method : `${method} in ${frames[outside]}`;
}

export class Trace {
  private readonly words: Int32Array;
  private readonly layout: ReturnType<typeof layoutOf>;
  private readonly maxThreads: number;
  private readonly maxTickets: number;
  private readonly places: NameTable;
  private readonly row: number;
  /** The place of all that is made just now, if the stack is not to be asked. */
  private fixed: number | undefined = undefined;

  constructor(handle: HeapHandle, slot: number, threadId: number) {
    const { words, parameters } = openBuffer(FORMAT, handle);
    [this.maxThreads, this.maxTickets] = parameters;
    this.words = words;
    this.layout = layoutOf(this.maxThreads, this.maxTickets);
    this.places = new NameTable(words, this.layout.names, 'the number of places', slot);
    this.row = this.layout.rows + slot * ROW_WORDS;
    for (let at = this.row + COUNTS; at < this.row + ROW_WORDS; at++) {
      // A store into every word would make the whole row resident.
      if (Atomics.load(words, at) !== 0) Atomics.store(words, at, 0);
    }
    Atomics.store(words, this.row, threadId);
  }

  /** Counts a term that is being made, and returns its place. */
  made(): number {
    const place = this.place();
    Atomics.add(this.words, this.row + COUNTS + place, 1);
    return place;
  }

  released(place: number): void {
    Atomics.sub(this.words, this.row + COUNTS + place, 1);
  }

  /** Notes the place of a ticket that is being made. */
  shared(ticket: number): void {
    Atomics.store(this.words, this.ticketAt(ticket), this.place());
  }

  /** Returns a function that runs `body` as if it had been called from where the store is called now, for after an `await`. */
  remember(): <R>(body: () => R) => R {
    const place = this.place();
    return (body) => {
      const outer = this.fixed;
      this.fixed = place;
      try {
        return body();
      } finally {
        this.fixed = outer;
      }
    };
  }

  /** What these threads and these tickets hold, most first. */
  holdings(threadIds: ReadonlySet<number>, tickets: readonly number[]): Holding[] {
    const { words, layout } = this;
    const holdings: Holding[] = [];
    const add = (place: number, count: number, threadId?: number): void => {
      if (count > 0) holdings.push({ place: this.places.at(place)?.text ?? 'other places', count, threadId });
    };
    for (let slot = 0, row = layout.rows; slot < this.maxThreads; slot++, row += ROW_WORDS) {
      const threadId = Atomics.load(words, row);
      if (!threadIds.has(threadId)) continue;
      for (let place = 0; place <= ELSEWHERE; place++) add(place, Atomics.load(words, row + COUNTS + place), threadId);
    }
    const counts = new Map<number, number>();
    for (const ticket of tickets) {
      const place = Atomics.load(words, this.ticketAt(ticket));
      counts.set(place, (counts.get(place) ?? 0) + 1);
    }
    for (const [place, count] of counts) add(place, count);
    return holdings.sort((a, b) => b.count - a.count);
  }

  private ticketAt(ticket: number): number {
    return this.layout.tickets + (ticket % this.maxTickets);
  }

  private place(): number {
    try {
      return this.fixed ?? this.places.intern(callingPlace().slice(0, MAX_PLACE_LENGTH), 0);
    } catch (error) {
      if (error instanceof LimitError) return ELSEWHERE;
      throw error;
    }
  }
}
