/** Readings of the bitmaps for `stats` and `inspect`. They are atomic, so they may be taken while others work. */
import type { HeapMap, HeapStats } from '@termheap/core';
import { countBits } from '@termheap/core/internal';
import { GROUP_NODES, hasBit, type Layout } from './layout.js';

const STATES = Object.freeze(['untouched', 'free', 'white', 'black'] as const);

function touchedNodes(words: Int32Array, layout: Layout): number {
  return Math.min(Atomics.load(words, layout.touched) * GROUP_NODES, layout.nodes);
}

export function statsOf(words: Int32Array, layout: Layout, threads: number): HeapStats {
  const nodeBytes = layout.nodeWords * Int32Array.BYTES_PER_ELEMENT;
  const touched = touchedNodes(words, layout);
  let used = 0;
  for (let group = 0; group * GROUP_NODES < touched; group++) {
    used += countBits(Atomics.load(words, layout.usedStart + group));
  }
  return {
    usedBytes: used * nodeBytes,
    capacityBytes: layout.nodes * nodeBytes,
    peakBytes: touched * nodeBytes,
    threads,
    maxThreads: layout.maxThreads,
  };
}

export function mapOf(words: Int32Array, layout: Layout, count: number): HeapMap {
  const touched = touchedNodes(words, layout);
  const stateOf = (node: number): (typeof STATES)[number] => {
    if (node > touched) return 'untouched';
    if (!hasBit(words, layout.usedStart, node)) return 'free';
    return hasBit(words, layout.whiteStart, node) ? 'white' : 'black';
  };
  const cells = new Uint8Array(count);
  for (let i = 0; i < count; i++) cells[i] = STATES.indexOf(stateOf(1 + Math.floor((i * layout.nodes) / count)));
  return { states: STATES, cells };
}
