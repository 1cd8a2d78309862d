/**
 * The pins of an entry: its own, then its key's and its value's if they are nodes. They are added in that order and removed
 * in reverse, so the ledger's count of steps tells a reaper how many are there, and the entry can be read while any is.
 */
import type { Ref } from '@termheap/core';
import { itemEnd, referenceAt } from '../nodes/inline.js';
import type { Ledger } from './ledger.js';
import { FIELD, SLOT } from './map-layout.js';

const { KEY } = FIELD;
const { MADE, PIN_BASE, PINNING, UNPIN_BASE } = SLOT;
/** In `PINNING`, where otherwise is the offset of the slot's word whose entry is losing its pins. */
const ADDING = -1;

export function keyNodeOf(nodes: Int32Array, entry: number): Ref {
  return referenceAt(nodes, entry + KEY);
}

export function valueNodeOf(nodes: Int32Array, entry: number): Ref {
  return referenceAt(nodes, itemEnd(nodes, entry + KEY));
}

export class EntryPins {
  private readonly nodes: Int32Array;

  /** `at` is the first of the slot's words. */
  constructor(
    private readonly words: Int32Array,
    private readonly at: number,
    private readonly ledger: Ledger,
  ) {
    this.nodes = ledger.heap.words;
  }

  /** Takes over an entry that has just been built and filled, and names it in `MADE`. */
  add(entry: Ref): void {
    const { words, at, ledger, nodes } = this;
    const key = keyNodeOf(nodes, entry);
    const value = valueNodeOf(nodes, entry);
    words[at + PIN_BASE] = ledger.steps();
    words[at + PINNING] = ADDING;
    words[at + MADE] = entry;
    ledger.pinData(entry);
    if (key !== 0) ledger.pin(key);
    if (value !== 0) ledger.pin(value);
    words[at + PINNING] = 0;
  }

  /** Frees the entry that one of the slot's words names, and empties that word. */
  drop(word: number): void {
    const entry = this.words[this.at + word];
    const pins = 1 + Math.sign(keyNodeOf(this.nodes, entry)) + Math.sign(valueNodeOf(this.nodes, entry));
    this.begin(word, pins);
    this.finish(word, pins);
  }

  /** Frees an entry whose pins were being added or removed. May be cut short, and run again. */
  settle(): void {
    const { words, at, ledger } = this;
    if (words[at + PINNING] === ADDING) this.begin(MADE, (ledger.steps() - words[at + PIN_BASE]) | 0);
    if (words[at + PINNING] !== 0) this.finish(words[at + PINNING], (words[at + UNPIN_BASE] - ledger.steps()) | 0);
  }

  private begin(word: number, pins: number): void {
    this.words[this.at + UNPIN_BASE] = this.ledger.steps() + pins;
    this.words[this.at + PINNING] = word;
  }

  private finish(word: number, pins: number): void {
    const { words, at, ledger, nodes } = this;
    const entry = words[at + word] as Ref;
    if (pins > 2) ledger.unpin(valueNodeOf(nodes, entry));
    if (pins > 1) ledger.unpin(keyNodeOf(nodes, entry) || valueNodeOf(nodes, entry));
    if (pins > 0) ledger.unpin(entry);
    words[at + word] = 0;
    words[at + PINNING] = 0;
  }
}
