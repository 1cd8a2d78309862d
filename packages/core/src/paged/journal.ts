/**
 * A slot's journal, which lets a reaper finish or undo the one change that a dead thread had begun.
 *
 * Every counted reference lies in a word of shared memory: a root, a child of a node, or `LOOSE` while it is in passage.
 * A change that takes two writes is entered here first, in such a way that the words themselves tell how far it got.
 * Only the slot's owner writes a journal, and so all of it is plain.
 */

/** Offsets in a journal. An entry is open while the word that is named after it is not 0. */
export const JOURNAL = Object.freeze({
  /** A reference moves from the word `MOVE` to the word `MOVE_TO`. */
  MOVE: 0,
  MOVE_TO: 1,
  /** The word `GAIN` gets a reference, or `LOSE` gives one up, at the moment when `WATCH` no longer holds `BEFORE`. */
  GAIN: 2,
  LOSE: 3,
  WATCH: 4,
  BEFORE: 5,
  /** A reference in passage. */
  LOOSE: 6,
  /** Steps by one at the moment when a pin is added or removed. */
  PINS: 7,
  /** One more than the page that the thread may have borrowed. See space.ts. */
  PAGE: 8,
  /** See lanes.ts. */
  LANE: 9,
  LANE_GAIN: 10,
  LANE_LOSE: 11,
  LANE_BIT: 12,
  /** From here, on a cache line of their own, the words that other threads read. */
  LANE_NODE: 32,
  LANE_SERIAL: 33,
  /** The words from here to `LANE_NODE` are the collector's. */
  FREE: 13,
  WORDS: 48,
} as const);

const { BEFORE, GAIN, LOSE, MOVE, MOVE_TO, WATCH } = JOURNAL;

export class Journal {
  constructor(
    private readonly words: Int32Array,
    /** The journal's first word. */
    readonly at: number,
  ) {}

  /** Moves a reference to a word that holds 0. */
  move(from: number, to: number): void {
    const { words, at } = this;
    words[at + MOVE_TO] = to;
    words[at + MOVE] = from;
    words[to] = words[from];
    words[from] = 0;
    words[at + MOVE] = 0;
  }

  /** Puts a reference in a word that holds 0, and adds 1 to a counter that no other thread writes. */
  gain(to: number, ref: number, counter: number): void {
    const { words, at } = this;
    const before = words[counter];
    words[at + WATCH] = counter;
    words[at + BEFORE] = before;
    words[at + GAIN] = to;
    words[to] = ref;
    words[counter] = before + 1;
    words[at + GAIN] = 0;
  }

  /** Empties a word, and adds `step` to a counter that no other thread writes. */
  lose(from: number, counter: number, step: number): void {
    const { words, at } = this;
    const before = words[counter];
    words[at + WATCH] = counter;
    words[at + BEFORE] = before;
    words[at + LOSE] = from;
    words[counter] = before + step;
    words[from] = 0;
    words[at + LOSE] = 0;
  }

  /** Closes the open entry, if there is one. May itself be cut short, and run again. */
  recover(): void {
    const { words, at } = this;
    const [move, gain, lose] = [words[at + MOVE], words[at + GAIN], words[at + LOSE]];
    const counted = (gain !== 0 || lose !== 0) && words[words[at + WATCH]] !== words[at + BEFORE];
    if (move !== 0 && words[words[at + MOVE_TO]] !== 0) words[move] = 0;
    if (gain !== 0 && !counted) words[gain] = 0;
    if (lose !== 0 && counted) words[lose] = 0;
    words[at + MOVE] = words[at + GAIN] = words[at + LOSE] = 0;
  }
}
