/** Checks the invariants of layout.ts on a quiet heap. */
import { CorruptHeapError } from '@termheap/core';
import { CYCLE, hasBit, type Layout, nodeBits, PHASES, SLOT, slotStart } from './layout.js';

function fail(invariant: string, problem: string): never {
  throw new CorruptHeapError(`onthefly invariant ${invariant} is broken: ${problem}.`);
}

function checkBitmaps(words: Int32Array, layout: Layout): void {
  const touched = Atomics.load(words, layout.touched);
  for (let group = 0; group < layout.groups; group++) {
    const used = words[layout.usedStart + group];
    if ((words[layout.whiteStart + group] & ~used) !== 0) fail('F2', `group ${group} has a free node that is white`);
    const allowed = group < touched ? nodeBits(layout, group) : 0;
    if ((used & ~allowed) !== 0) fail('F3', `group ${group} has a used node outside the touched part`);
  }
}

/** The contents of the shared roots and of the finished private ones. */
function rootTargets(words: Int32Array, layout: Layout): number[] {
  const targets: number[] = [];
  for (let index = 0; index < layout.sharedRoots; index++) targets.push(words[layout.sharedStart + index]);
  for (let slot = 0; slot < layout.maxThreads; slot++) {
    const start = slotStart(layout, slot);
    const top = words[start + SLOT.TOP];
    if (top !== 0 && words[layout.slotsStart + slot] === 0) fail('R1', `free slot ${slot} has roots`);
    for (let index = 0; index < layout.maxRoots; index++) {
      const node = words[start + SLOT.ROOTS + index];
      if (node === 0) continue;
      if (index >= top) fail('R1', `slot ${slot} has a root where the collector does not look`);
      if (index + 1 !== words[start + SLOT.UNFINISHED]) targets.push(node);
    }
  }
  return targets;
}

export function verify(words: Int32Array, layout: Layout): void {
  checkBitmaps(words, layout);
  const appending = PHASES[Atomics.load(words, layout.cycleStart + CYCLE.PHASE)] === 'append';
  const seen = new Int32Array(layout.groups + 1);
  const pending = rootTargets(words, layout);
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    if (node === 0) continue;
    if (node < 0 || node > layout.nodes) fail('F1', `a root or an edge holds ${node}, which is not a node`);
    if ((seen[node >> 5] & (1 << node)) !== 0) continue;
    seen[node >> 5] |= 1 << node;
    if (!hasBit(words, layout.usedStart, node)) fail('F1', `node ${node} is reachable, but on the free list`);
    if (appending && hasBit(words, layout.whiteStart, node)) {
      fail('S1', `node ${node} is reachable, but white while the collector appends`);
    }
    for (let edge = 0; edge < layout.edges; edge++) {
      const target = words[layout.nodeBase + node * layout.nodeWords + edge];
      if (target !== 0) pending.push(target);
    }
  }
}
