/** Between nodes and their places in the bitmaps. Word `spot >> 5` of a bitmap, and `spot >> 3` of the marks. */
import { lowestBit } from '@termheap/core';
import { type Layout, NODE } from './layout.js';

const { PREFIX } = NODE;

export class Spots {
  private readonly firstNode: number;
  private readonly pageShift: number;
  private readonly pageMask: number;
  /** A page has whole bitmap words to itself, however tiny it is. */
  private readonly spotShift: number;

  constructor({ pages, bitWords }: Layout) {
    this.firstNode = pages.cellsStart + PREFIX;
    this.pageShift = lowestBit(pages.pageWords);
    this.pageMask = pages.pageWords - 1;
    this.spotShift = lowestBit(bitWords * 32);
  }

  of(node: number): number {
    const offset = node - this.firstNode;
    return ((offset >> this.pageShift) << this.spotShift) + ((offset & this.pageMask) >> 2);
  }

  /** Which cell of its page starts at a spot, given the page's cell size. */
  cellAt(spot: number, size: number): number {
    return (((spot & ((1 << this.spotShift) - 1)) * 4 + size - 1) / size) | 0;
  }

  nodeAt(spot: number, size: number): number {
    return this.firstNode + ((spot >> this.spotShift) << this.pageShift) + this.cellAt(spot, size) * size;
  }
}
