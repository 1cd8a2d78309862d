/**
 * Shadow memory: the happens-before race detector, after ECMAScript's memory model.
 *
 * Two accesses race when they overlap, come from different threads, at least one writes, neither happens before the
 * other, and they are not both atomic on exactly the same bytes. An atomic read synchronises with the write that it
 * reads from, if that is atomic and on exactly the same bytes. Nothing else in memory orders anything.
 *
 * Only touched words have a cell, so a large reservation costs nothing.
 */
import type { Clock, Runner } from './runner.js';

export interface View extends ArrayBufferView {
  readonly length: number;
  readonly BYTES_PER_ELEMENT: number;
  [index: number]: number | bigint;
  slice(start?: number, end?: number): View;
}

const WRITES = 1;
const ATOMIC = 2;
const READS = 4;
const RACY = 8;

export const Access = Object.freeze({
  Read: READS,
  RacyRead: READS | RACY,
  Write: WRITES,
  Load: ATOMIC | READS,
  Store: ATOMIC | WRITES,
  Modify: ATOMIC | READS | WRITES,
});
export type Access = number;

/** A thread's latest access of one kind to some bytes of a word. */
class Trace {
  time = 0;
  serial = 0;

  constructor(
    readonly thread: number,
    readonly access: Access,
    /** A bit for each byte of the word, and `WIDE` if the access covers two words. */
    readonly bytes: number,
    readonly next: Trace | undefined,
  ) {}
}

/** A step whose alternatives wait for a conflicting access: see search/exhaustive.ts. */
interface Watch {
  readonly thread: number;
  readonly writes: boolean;
  readonly choice: number;
  next: Watch | undefined;
}

/** What an atomic write left for those who read from it. */
interface Release {
  readonly bytes: number;
  readonly clock: Clock;
  readonly next: Release | undefined;
}

export class Cell {
  traces: Trace | undefined = undefined;
  releases: Release | undefined = undefined;
  watches: Watch | undefined = undefined;
  /** How often the word was read since the last change to any memory, which `idleSince` names. */
  idleReads = 0;
  idleSince = -1;
}

export interface Region {
  readonly id: number;
  readonly cells: Map<number, Cell>;
}

const WORD_BYTES = 4;
const WHOLE_WORD = 0b1111;
const WIDE = 0b10000;
const NONE = -1;

export class Memory {
  /** The serial number of the earlier access of the race that was found, or -1. */
  racedWith = NONE;
  /** The first cell of the latest access. */
  latest: Cell | undefined = undefined;
  private readonly regions = new Map<ArrayBufferLike, Region>();
  // The getters of a view are slow, and consecutive accesses mostly use the same one.
  private view: unknown = undefined;
  private region: Region | undefined = undefined;
  private offset = 0;
  private size = 0;

  constructor(private readonly detectsRaces: boolean) {}

  /** Returns the shadow of a view's buffer, or undefined if that is not shared. `access` then applies to this view. */
  select(view: View): Region | undefined {
    if (view === this.view) return this.region;
    const { buffer } = view;
    let region = this.regions.get(buffer);
    if (region === undefined) {
      if (!(buffer instanceof SharedArrayBuffer)) return undefined;
      region = { id: this.regions.size, cells: new Map() };
      this.regions.set(buffer, region);
    }
    this.view = view;
    this.region = region;
    this.offset = view.byteOffset;
    this.size = view.BYTES_PER_ELEMENT;
    return region;
  }

  /** Records an access to an element of the selected view, and returns its first cell. */
  access(thread: Runner, index: number, access: Access, serial: number): Cell {
    const { size } = this;
    const byte = this.offset + index * size;
    const word = Math.floor(byte / WORD_BYTES);
    const bytes = size > WORD_BYTES ? WHOLE_WORD | WIDE : ((1 << size) - 1) << (byte % WORD_BYTES);
    const cell = this.cell(word);
    this.latest = cell;
    if (!this.detectsRaces) return cell;
    const second = size > WORD_BYTES ? this.cell(word + 1) : undefined;
    if ((access & ATOMIC) !== 0 && (access & READS) !== 0) {
      const clock = released(cell, bytes);
      if (clock !== undefined && (second === undefined || released(second, bytes) === clock)) thread.acquire(clock);
    }
    if ((access & RACY) !== 0) return cell;
    this.check(cell, thread, access, bytes, serial);
    if (second !== undefined) this.check(second, thread, access, bytes, serial);
    if ((access & WRITES) !== 0) {
      const clock = (access & ATOMIC) !== 0 ? thread.release() : undefined;
      overwrite(cell, bytes, clock);
      if (second !== undefined) overwrite(second, bytes, clock);
    }
    return cell;
  }

  /** The cell after the first one of an element, if it has two. */
  secondCell(index: number): Cell | undefined {
    return this.size > WORD_BYTES ? this.cell((this.offset + index * this.size) / WORD_BYTES + 1) : undefined;
  }

  private cell(word: number): Cell {
    const { cells } = this.region as Region;
    let cell = cells.get(word);
    if (cell === undefined) {
      cell = new Cell();
      cells.set(word, cell);
    }
    return cell;
  }

  private check(cell: Cell, thread: Runner, access: Access, bytes: number, serial: number): void {
    const { clock, index } = thread;
    let own: Trace | undefined;
    for (let trace = cell.traces; trace !== undefined; trace = trace.next) {
      if (trace.thread === index) {
        if (trace.access === access && trace.bytes === bytes) own = trace;
      } else if (
        ((trace.access | access) & WRITES) !== 0 &&
        ((trace.access & access & ATOMIC) === 0 || trace.bytes !== bytes) &&
        (trace.bytes & bytes) !== 0 &&
        (trace.thread >= clock.length || trace.time > clock[trace.thread])
      ) {
        this.racedWith = Math.max(this.racedWith, trace.serial);
      }
    }
    if (own === undefined) {
      own = new Trace(index, access, bytes, cell.traces);
      cell.traces = own;
    }
    own.time = clock[index];
    own.serial = serial;
  }
}

export function writes(access: Access): boolean {
  return (access & WRITES) !== 0;
}

function released(cell: Cell, bytes: number): Clock | undefined {
  for (let release = cell.releases; release !== undefined; release = release.next) {
    if (release.bytes === bytes) return release.clock;
  }
  return undefined;
}

function overwrite(cell: Cell, bytes: number, clock: Clock | undefined): void {
  let kept: Release | undefined;
  for (let old = cell.releases; old !== undefined; old = old.next) {
    if ((old.bytes & bytes) === 0) kept = { bytes: old.bytes, clock: old.clock, next: kept };
  }
  cell.releases = clock === undefined ? kept : { bytes, clock, next: kept };
}
