// The values that scripts put in the tables, and what a place that they write may hold in the end.
import assert from 'node:assert/strict';
import { dataHeader } from '@termheap/core';
import { TAG } from '../../../dist/nodes/layout.js';

export const VALUE_HEADER = dataHeader(TAG.BLOCK, 1);

/** Returns an owned node for a number. */
export function buildValue(heap, value) {
  const node = heap.buildData(VALUE_HEADER);
  heap.words[node + 1] = value;
  return node;
}

export function readValue({ words }, node) {
  assert.equal(words[node], VALUE_HEADER, 'a node was overwritten');
  return words[node + 1];
}

/** Calls `use` with a borrowed reference: a node for an odd number, and an immediate for an even one. */
export function withValue(heap, value, use) {
  const ref = value % 2 === 0 ? -value : buildValue(heap, value);
  const result = use(ref);
  heap.release(ref);
  return result;
}

export function numberOf(heap, ref) {
  return ref > 0 ? readValue(heap, ref) : -ref;
}

/** A place may end with the value of any write that no later one has surely replaced. */
export class Outcomes {
  #writes = [{ value: undefined, ended: true }];

  /** Returns what to call at the end of the write, with whether it took effect. */
  begin(value) {
    const write = { value, ended: false };
    const earlier = this.#writes.filter(({ ended }) => ended);
    this.#writes.push(write);
    return (written) => {
      write.ended = true;
      this.#writes = this.#writes.filter((each) => (written ? !earlier.includes(each) : each !== write));
      return written;
    };
  }

  /** The value, if no writes have overlapped. */
  latest() {
    return this.#writes.at(-1).value;
  }

  allows(value) {
    return this.#writes.some((write) => write.value === value);
  }
}
