/** The paper's assertions, read straight from the buffer. Sets of nodes are bit masks: these heaps have one group. */
import { CYCLE, PHASES, SLOT, slotStart } from '../../dist/layout.js';

const MARKING = ['roots', 'survey', 'propagate', 'count'];
const bitOf = (node) => (node === 0 ? 0 : 1 << (node - 1));
export const sizeOf = (set) => set.toString(2).replaceAll('0', '').length;

/** The targets of the private roots that have been handed out. */
function held({ words, layout }) {
  let set = 0;
  for (let slot = 0; slot < layout.maxThreads; slot++) {
    const start = slotStart(layout, slot);
    for (let index = 0; index < words[start + SLOT.TOP]; index++) {
      if (index + 1 !== words[start + SLOT.UNFINISHED]) set |= bitOf(words[start + SLOT.ROOTS + index]);
    }
  }
  return set;
}

/** The paper's Reach, for nodes with one edge and one shared root. */
export function reach(heap) {
  const { words, layout } = heap;
  let set = held(heap) | bitOf(words[layout.sharedStart]);
  for (let before = 0; before !== set; ) {
    before = set;
    for (let node = 1; node <= layout.nodes; node++) {
      if ((set & bitOf(node)) !== 0) set |= bitOf(words[layout.nodeBase + node * layout.nodeWords]);
    }
  }
  return set;
}

export function assertPaper(s, heap) {
  const { words, layout } = heap;
  const phase = () => PHASES[words[layout.cycleStart + CYCLE.PHASE]];
  const whites = () => words[layout.whiteStart];
  const used = () => words[layout.usedStart];
  s.invariant('Safe while appending', () => phase() !== 'append' || (reach(heap) & whites()) === 0);
  s.invariant('no reachable node is free', () => (reach(heap) & ~used()) === 0);
  s.invariant('the free list is black', () => (whites() & ~used()) === 0);
  s.invariant('Roots in Blacks', () => !['propagate', 'count'].includes(phase()) || (held(heap) & whites()) === 0);
  s.invariant(
    'OBC in Blacks',
    () => !MARKING.includes(phase()) || sizeOf(whites()) <= words[layout.cycleStart + CYCLE.OLD_TALLY],
  );
  s.transition(
    'black stays black until the next cycle',
    () => ({ phase: phase(), whites: whites() }),
    (before, after) => before.phase === 'whiten' || (after.whites & ~before.whites) === 0,
  );
}
