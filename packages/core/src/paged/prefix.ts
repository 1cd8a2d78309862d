/**
 * The two words before a node's header, and what they say about the references to it.
 *
 *   ref - 2    ref - 1    ref       ref + 1 ...
 *   local      state!     header    children, or data
 *
 * `local` counts the references, beyond the first, that the node's maker has added by plain writes. `state` is one of:
 *
 *   a stamp    even: the maker's slot and its era when it made the node. No atomic has touched the node.
 *   counted    odd: change (27 bits) | lanes (4 bits) | 1. See lanes.ts.
 *   a value below FIRST_STAMP, whose meaning is the collector's
 *
 *   references = 1 + local + change        modulo 2^27
 *
 * Here and in the other drawings, `!` marks a word that other threads write.
 */
export const PREFIX = Object.freeze({
  LOCAL: -2,
  STATE: -1,
  /** From the start of a cell to its reference. */
  WORDS: 2,
  /** The words of a node besides its children. */
  OVERHEAD: 3,
  COUNTED: 1,
  CHANGE_SHIFT: 5,
  COUNT_MASK: 2 ** 27 - 1,
  FIRST_STAMP: 8,
} as const);
