/** The operations of the paper's section 2, under its names, and the loop of a dedicated collector. */
import {
  branchHeader,
  checkInteger,
  childCount,
  HEADER,
  InvalidArgumentError,
  LimitError,
  type Ref,
} from '@termheap/core';
import { ContractHeap } from './heap.js';

// Every host has these, and the package is compiled against none in particular.
declare function setTimeout(callback: () => void, milliseconds: number): unknown;
declare const performance: { now(): number };

const { MAX_LENGTH, MAX_TAG, TAG_SHIFT } = HEADER;
const NONE = 0 as Ref;
/** The paper's C, where the caller names none. */
const DEFAULT_ROOM = 4;
/** A dedicated collector starts at this share of the threshold, so that mutators need not reach it. */
const HEAD_START = 1 / 2;
/** With nothing to do, it looks again after a pause that doubles up to this many milliseconds. */
const LONGEST_PAUSE = 16;

export interface CollectorLoopOptions {
  /** Ends the loop. So does closing the heap in this thread. */
  readonly signal?: { readonly aborted: boolean };
  /** The longest time between two rounds, in milliseconds, even if nothing is allocated. Default 1,000. */
  readonly intervalMs?: number;
}

/** types.ts describes the public members. */
export class MarksweepHeap extends ContractHeap {
  get process(): number {
    return this.slot;
  }

  create(data = 0, room: number = DEFAULT_ROOM): Ref {
    return this.make(data, [], room);
  }

  make(data: number, children: readonly Ref[], room: number = Math.max(DEFAULT_ROOM, children?.length)): Ref {
    if (!Array.isArray(children)) throw new InvalidArgumentError('make takes an array of children.');
    if (children.length > MAX_LENGTH) throw new LimitError(`A node has at most ${MAX_LENGTH} children.`);
    checkInteger('room', room, children.length, MAX_LENGTH);
    const header = branchHeader(checkInteger('data', data, 0, MAX_TAG), room);
    this.checkHeader(header, 0);
    for (const child of children) this.checkChild(child);
    const padded = children.slice();
    while (padded.length < room) padded.push(NONE);
    return this.buildBorrowed(header, padded);
  }

  addChild(node: Ref, child: Ref): boolean {
    this.checkChild(child);
    const first = this.arity(node);
    const room = childCount(this.words[node]);
    if (first === room) return false;
    this.publish(child);
    this.publish(node);
    for (let i = first; i < room; i++) {
      if (Atomics.compareExchange(this.words, node + 1 + i, NONE, child) === NONE) return true;
    }
    return false;
  }

  getChild(node: Ref, index: number): Ref {
    this.checkNode(node);
    checkInteger('index', index, 0, Number.MAX_SAFE_INTEGER);
    return index < childCount(this.words[node]) ? (Atomics.load(this.words, node + 1 + index) as Ref) : NONE;
  }

  arity(node: Ref): number {
    this.checkNode(node);
    let low = 0;
    for (let high = childCount(this.words[node]); low < high; ) {
      const middle = (low + high) >> 1;
      if (Atomics.load(this.words, node + 1 + middle) === NONE) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  getData(node: Ref): number {
    this.checkNode(node);
    return this.words[node] >> TAG_SHIFT;
  }

  protect(node: Ref): Ref {
    return this.retain(node);
  }

  unProtect(node: Ref): void {
    this.release(node);
  }

  send(node: Ref, to: number): boolean {
    this.checkChild(node);
    if (!this.check(this.process, to)) return false;
    this.parts.mail.fill(this.process, to, this.publish(node));
    return true;
  }

  receive(from: number): Ref {
    if (this.check(from, this.process)) return NONE;
    const { mail } = this.parts;
    const node = this.retain(mail.read(from, this.process) as Ref);
    mail.empty(from, this.process);
    return node;
  }

  check(from: number, to: number): boolean {
    this.checkOpen();
    const last = this.parts.layout.maxThreads - 1;
    return this.parts.mail.read(checkInteger('from', from, 0, last), checkInteger('to', to, 0, last)) === NONE;
  }

  gCollect(): void {
    this.checkOpen();
    this.slow = true;
    this.parts.collection.join();
    this.slow = false;
  }

  async runCollector({ signal, intervalMs = 1000 }: CollectorLoopOptions = {}): Promise<number> {
    this.checkOpen();
    checkInteger('intervalMs', intervalMs, 0, Number.MAX_SAFE_INTEGER);
    const { collection, supply } = this.parts;
    let rounds = 0;
    for (let pause = 0, last = performance.now(); !this.closed && !signal?.aborted; ) {
      if (collection.running() || supply.due(HEAD_START) || performance.now() - last >= intervalMs) {
        this.gCollect();
        rounds++;
        last = performance.now();
        pause = 0;
      } else pause = Math.min(LONGEST_PAUSE, 2 * pause || 1);
      await new Promise<void>((resolve) => setTimeout(resolve, pause));
    }
    return rounds;
  }
}
