import type { ArityOf } from './headers.js';

/** Small terms are compared without any bookkeeping. */
const UNRECORDED_PAIRS = 2 ** 12;
/** A Map holds at most 2^24 entries. */
const MAX_RECORDED = 2 ** 23;

/** Records that two nodes are being compared, by union and find. Returns false if that follows from earlier pairs. */
function unite(parents: Map<number, number>, left: number, right: number): boolean {
  const find = (start: number): number => {
    let node = start;
    for (let parent = parents.get(node); parent !== undefined; parent = parents.get(node)) {
      const next = parents.get(parent) ?? parent;
      parents.set(node, next);
      node = next;
    }
    return node;
  };
  const [first, second] = [find(left), find(right)];
  if (first !== second && parents.size < MAX_RECORDED) parents.set(first, second);
  return first !== second;
}

/** Structural equality without recursion, in time that follows the nodes of shared terms and not their paths. */
export function createEqual(words: Int32Array, arityOf: ArityOf): (left: number, right: number) => boolean {
  const pairs: number[] = [];
  return (first, second) => {
    let left = first;
    let right = second;
    let height = 0;
    let branches = 0;
    let parents: Map<number, number> | undefined;
    for (;;) {
      if (left !== right) {
        if (left <= 0 || right <= 0 || words[left] !== words[right]) return false;
        const arity = arityOf(words[left]);
        if (arity > 1 && ++branches === UNRECORDED_PAIRS) parents = new Map();
        if (arity === 1 || parents === undefined || unite(parents, left, right)) {
          for (let i = arity; i > 1; i--) {
            pairs[height++] = words[left + i];
            pairs[height++] = words[right + i];
          }
          left = words[left + 1];
          right = words[right + 1];
          continue;
        }
      }
      if (height === 0) return true;
      right = pairs[--height];
      left = pairs[--height];
    }
  };
}
