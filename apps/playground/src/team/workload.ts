/** What a worker does to the heap: it builds trees, keeps some, swaps some with other workers, and drops the rest. */
import { SHELVES, type Trees } from '../heaps/driver.js';

const HEIGHT = 6;
export const TREE_NODES = 2 ** HEIGHT - 1;
/** The number of trees that a worker keeps swings between these two, so that there is something to see. */
const FEWEST_KEPT = 50;
const MOST_KEPT = 130;
const TREES_PER_RADIAN = 300;
const SWAP_EVERY = 8;

const below = (limit: number): number => Math.floor(Math.random() * limit);

export class Workload<Tree> {
  private readonly kept: Tree[] = [];
  /** The parts of an unfinished tree, which wait here if the heap is full. */
  private readonly parts: Tree[] = [];
  private readonly heights: number[] = [];
  private built = 0;

  constructor(
    private readonly trees: Trees<Tree>,
    private readonly phase = Math.random() * 2 * Math.PI,
  ) {}

  /** Builds one tree. After a `HeapFullError`, the next call goes on where this one stopped. */
  step(): void {
    const { trees, kept } = this;
    const tree = this.build();
    kept.push(tree);
    if (++this.built % SWAP_EVERY === 0) this.swap(tree);
    const swing = (1 + Math.sin(this.phase + this.built / TREES_PER_RADIAN)) / 2;
    while (kept.length > FEWEST_KEPT + swing * (MOST_KEPT - FEWEST_KEPT)) {
      trees.drop(kept.splice(below(kept.length), 1)[0]);
    }
  }

  private build(): Tree {
    const { trees, parts, heights } = this;
    while (heights[0] !== HEIGHT) {
      const top = parts.length - 1;
      if (top > 0 && heights[top] === heights[top - 1]) {
        parts[top - 1] = trees.pair(parts[top - 1], parts[top]);
        heights[top - 1]++;
        parts.pop();
        heights.pop();
      } else {
        parts.push(trees.leaf());
        heights.push(1);
      }
    }
    heights.pop();
    return parts.pop() as Tree;
  }

  private swap(mine: Tree): void {
    const { trees } = this;
    const shelf = below(SHELVES);
    const theirs = trees.get(shelf);
    if (theirs !== undefined) {
      this.kept.push(theirs);
      const size = trees.size(theirs);
      if (size !== TREE_NODES) throw new Error(`A shared tree has ${size} nodes, not ${TREE_NODES}.`);
    }
    trees.put(shelf, mine);
  }
}
