/** A list of the cells of a quiet heap, which `verify` and `repair` make as they find them. */
import { type BufferFormat, createBuffer, type HeapHandle, openBuffer } from '../buffer.js';
import { HEADER } from '../node.js';
import type { PagedLayout } from './layout.js';
import { PREFIX } from './prefix.js';
import type { Space } from './space.js';

const { OVERHEAD, WORDS } = PREFIX;
const RESERVED = -1;

/** What can be wrong with a cell or a page. Each collector numbers its invariants itself. */
export type Fault = 'unused' | 'misplaced' | 'state';

export class Survey {
  /** Every node that was met, in that order. */
  readonly nodes: number[] = [];
  private readonly touched: number;
  /** Like the pages' bits: the words that lie in a listed cell, and those that are its reference. */
  private readonly covered: Int32Array;
  private readonly starts: Int32Array;
  private readonly tallies: Int32Array;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: PagedLayout,
    private readonly space: Space,
    private readonly fail: (fault: Fault, problem: string) => never,
  ) {
    this.touched = space.touched();
    this.covered = new Int32Array(Math.ceil((this.touched * layout.pageWords) / 32));
    this.starts = new Int32Array(this.covered.length);
    this.tallies = new Int32Array((this.touched * layout.pageWords) / 4);
  }

  /** Lists a cell that is in a stock. Call it before `meet`. */
  reserve(cell: number, sizeClass: number): void {
    this.checkPlace(cell);
    if (has(this.starts, this.offset(cell))) this.fail('unused', `cell ${cell} is reserved twice`);
    this.cover(cell, this.layout.sizes[sizeClass]);
    this.tallies[this.offset(cell) >> 2] = RESERVED;
  }

  /** Notes one reference to a node, and returns whether it is the first. */
  meet(node: number): boolean {
    this.checkPlace(node);
    const first = !has(this.starts, this.offset(node));
    if (first) {
      const size = this.layout.sizes[this.layout.classOf[(this.words[node] & HEADER.LENGTH_MASK) + OVERHEAD]];
      this.cover(node, size ?? Number.POSITIVE_INFINITY);
      this.nodes.push(node);
    }
    if (this.tallies[this.offset(node) >> 2]++ === RESERVED)
      this.fail('unused', `node ${node} is referred to, but reserved`);
    return first;
  }

  /** How often a node was met. */
  tally(node: number): number {
    return this.tallies[this.offset(node) >> 2];
  }

  checkPages(): void {
    const { space } = this;
    for (let page = 0; page < this.touched; page++) {
      if (space.usedWords(page) + space.wordsInGaps(page, 1) === this.layout.pageWords) continue;
      this.fail('state', `the state of page ${page} does not agree with its bits`);
    }
  }

  /** Frees every word that lies in no listed cell. */
  freeTheRest(): void {
    const { space, covered } = this;
    const { pageWords } = this.layout;
    for (let page = 0; page < this.touched; page++) {
      if (!space.borrow(page)) continue;
      for (let offset = space.nextCell(0); offset < pageWords; offset = space.nextCell(offset + 1)) {
        if (!has(covered, page * pageWords + offset)) space.mark(offset, offset + 1, false);
      }
      space.giveBack();
    }
  }

  private offset(node: number): number {
    return node - this.layout.cellsStart;
  }

  private checkPlace(node: number): void {
    const offset = this.offset(node) - WORDS;
    if (!(Number.isInteger(offset) && offset >= 0 && offset + WORDS < this.touched * this.layout.pageWords)) {
      this.fail('misplaced', `reference ${node} points outside the pages in use`);
    }
    if (!this.space.isUsed(node)) this.fail('unused', `node ${node} is referred to, but free`);
  }

  private cover(node: number, size: number): void {
    const { covered, space } = this;
    const { cellsStart, pageWords } = this.layout;
    const start = this.offset(node) - WORDS;
    if ((start % pageWords) + size > pageWords) this.fail('misplaced', `node ${node} does not fit its page`);
    for (let offset = start; offset < start + size; offset++) {
      if (has(covered, offset) || !space.isUsed(cellsStart + offset)) {
        this.fail('misplaced', `node ${node} overlaps another cell or a gap`);
      }
      covered[offset >> 5] |= 1 << offset;
    }
    this.starts[(start + WORDS) >> 5] |= 1 << (start + WORDS);
  }
}

function has(bits: Int32Array, index: number): boolean {
  return (bits[index >> 5] & (1 << index)) !== 0;
}

/** A private copy of a heap, in which `verify` can close the journals of dead threads without touching the heap. */
export function copyOfHeap(format: BufferFormat, handle: HeapHandle): HeapHandle {
  const { words, parameters } = openBuffer(format, handle);
  const copy = createBuffer(format, words.length, parameters);
  const into = openBuffer(format, copy).words;
  for (let at = 0; at < words.length; at++) if (words[at] !== 0) into[at] = words[at];
  return copy;
}
