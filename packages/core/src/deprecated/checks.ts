import { InvalidArgumentError, LimitError } from '../errors.js';
import { HEADER, type Header } from '../node.js';
import type { PageLayout } from './pages.js';

const { DATA_FLAG, LENGTH_MASK, MAX_LENGTH } = HEADER;

/**
 * The checks that a `Heap` on pages makes of its arguments.
 * @deprecated A building block, not meant for users. It keeps working.
 */
export class NodeChecks {
  private readonly longest: number;
  private readonly lowest: number;
  private readonly highest: number;

  /** `prefix` is the number of words that the collector keeps before a node's header. */
  constructor({ classOf, cellsStart, pages, pageWords }: PageLayout, prefix: number) {
    this.longest = Math.min(MAX_LENGTH, classOf.length - 2 - prefix);
    this.lowest = cellsStart + prefix;
    this.highest = cellsStart + pages * pageWords - 1;
  }

  /** The header of a node with children. */
  branch(header: Header): void {
    this.header(header, 0);
  }

  /** The arguments of `build`. */
  build(header: Header, children: ArrayLike<number>, start: number): void {
    this.header(header, 0);
    if (!((start | 0) === start && start >= 0 && start + (header & LENGTH_MASK) <= children.length)) {
      throw new InvalidArgumentError(`build needs ${header & LENGTH_MASK} children from index ${start} of its list.`);
    }
  }

  /** The argument of `buildData`. */
  data(header: Header): void {
    this.header(header, DATA_FLAG);
  }

  /** Refuses a number that cannot be a node. It cannot tell whether a node is there. */
  node(ref: number): void {
    if (!((ref | 0) === ref && ref >= this.lowest && ref <= this.highest)) {
      throw new InvalidArgumentError(`${ref} is not a reference to a node of this heap.`);
    }
  }

  private header(header: Header, kind: number): void {
    if ((header & DATA_FLAG) !== kind) {
      throw new InvalidArgumentError('buildData takes a data header, and build a branch header.');
    }
    if ((header & LENGTH_MASK) > this.longest) {
      throw new LimitError(`A node of this heap has at most ${this.longest} words.`);
    }
  }
}
