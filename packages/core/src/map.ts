/** A picture of a heap for a live display. It is read while others work, so it need not be consistent. */
export interface HeapMap {
  /** The collector's names for the states of its memory. The first is memory that has never been used. */
  readonly states: readonly string[];
  /** An index into `states` for each of the equal parts of the heap, in address order, sampled at the part's start. */
  readonly cells: Uint8Array;
}
