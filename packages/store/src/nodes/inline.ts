/**
 * Items: small values that lie inside a data node, such as a map's entry, and so take no nodes of their own.
 *
 *   an immediate
 *   a string or a double         its node's header and words, so that a reader of such nodes reads it in place
 *   REFERENCE | node             anything else; the owner of the item keeps the node alive
 *   VECTOR of n | item ...       an array
 *   RECORD of n | hash | key ... | item ...          an object, whose hash and keys take n words
 */
import { dataHeader, HEADER, type Ref } from '@termheap/core';
import { TAG } from './layout.js';

const { LENGTH_MASK } = HEADER;

export const REFERENCE: number = dataHeader(TAG.TUPLE, 1);

/** The word after an item that is no array or object. */
export function itemEnd(words: Int32Array, at: number): number {
  return words[at] > 0 ? at + 1 + (words[at] & LENGTH_MASK) : at + 1;
}

/** The node that an item refers to, or 0. */
export function referenceAt(words: Int32Array, at: number): Ref {
  return (words[at] === REFERENCE ? words[at + 1] : 0) as Ref;
}

/** Words in which one item is put together. */
export class Item {
  readonly words: Int32Array;
  length = 0;

  constructor(capacity: number) {
    this.words = new Int32Array(capacity);
  }

  /** Makes this the item for an immediate, or for a node that the caller keeps alive. */
  refer(ref: Ref): void {
    this.words[0] = ref > 0 ? REFERENCE : ref;
    this.words[1] = ref;
    this.length = ref > 0 ? 2 : 1;
  }

  /** Whether the same words lie at a place where an item begins. No item begins with a shorter one. */
  isAt(words: Int32Array, at: number): boolean {
    const own = this.words;
    for (let i = 0; i < this.length; i++) if (words[at + i] !== own[i]) return false;
    return true;
  }

  copyTo(words: Int32Array, at: number): void {
    const own = this.words;
    for (let i = 0; i < this.length; i++) words[at + i] = own[i];
  }

  copyFrom(words: Int32Array, start: number, end: number): void {
    for (let at = start; at < end; at++) this.words[at - start] = words[at];
    this.length = end - start;
  }
}
