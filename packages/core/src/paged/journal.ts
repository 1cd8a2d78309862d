/**
 * A slot's journal, which lets a reaper finish or undo the one change that a dead thread had begun.
 *
 * Every counted reference lies in a word of shared memory: a root, a child of a node, or `LOOSE` while it is in passage.
 * A change that takes two writes is entered here first, in such a way that the words themselves tell how far it got.
 * Only the slot's owner writes a journal, and so all of it is plain.
 */
import { PREFIX } from './prefix.js';

/** Offsets in a journal. An entry is open while the word that is named after it is not 0. */
export const JOURNAL = Object.freeze({
  /** A reference moves from the word `MOVE` to the word `MOVE_TO`. */
  MOVE: 0,
  MOVE_TO: 1,
  /** The word `GAIN` gets a reference, or `LOSE` gives one up, when the node's `local` no longer is `BEFORE`. */
  GAIN: 2,
  LOSE: 3,
  BEFORE: 4,
  /** `LOOSE` gets a reference (1) or gives one up (-1) when `PINS` no longer is `BEFORE`. */
  PINNING: 5,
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
  /** Always 0. */
  ZERO: 13,
  /** From here, on a cache line of their own, the words that other threads read. */
  LANE_NODE: 32,
  LANE_SERIAL: 33,
  /** The words from here to `LANE_NODE` are the collector's. */
  FREE: 14,
  WORDS: 48,
} as const);

const { BEFORE, GAIN, LOOSE, LOSE, MOVE, MOVE_TO, PINNING, PINS } = JOURNAL;
const { LOCAL } = PREFIX;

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

  /** Counts a reference to a private node, whose `local` is `before`, into a word that holds 0. */
  gain(to: number, node: number, before: number): void {
    const { words, at } = this;
    words[at + BEFORE] = before;
    words[at + GAIN] = to;
    words[to] = node;
    words[node + LOCAL] = before + 1;
    words[at + GAIN] = 0;
  }

  /**
   * Gives up the reference in a word to a private node, whose `local` is `before` and above 0. It leaves the entry open,
   * which is harmless while that word stays empty: call `endLosses` after a run of these.
   */
  lose(from: number, node: number, before: number): void {
    const { words, at } = this;
    words[at + BEFORE] = before;
    words[at + LOSE] = from;
    words[node + LOCAL] = before - 1;
    words[from] = 0;
  }

  endLosses(): void {
    this.words[this.at + LOSE] = 0;
  }

  /** Turns the reference in `LOOSE` into a pin, or with a node, a pin of that node into the reference in `LOOSE`. */
  exchangePin(node: number): void {
    const { words, at } = this;
    words[at + BEFORE] = words[at + PINS];
    words[at + PINNING] = node === 0 ? -1 : 1;
    if (node !== 0) words[at + LOOSE] = node;
    words[at + PINS]++;
    words[at + LOOSE] = node;
    words[at + PINNING] = 0;
  }

  /** Closes the open entry, if there is one. May itself be cut short, and run again. */
  recover(): void {
    const { words, at } = this;
    const [move, gain, lose, before] = [MOVE, GAIN, LOSE, BEFORE].map((entry) => words[at + entry]);
    if (move !== 0 && words[words[at + MOVE_TO]] !== 0) words[move] = 0;
    if (gain !== 0 && words[gain] !== 0 && words[words[gain] + LOCAL] === before) words[gain] = 0;
    if (lose !== 0 && words[lose] !== 0 && words[words[lose] + LOCAL] !== before) words[lose] = 0;
    if (words[at + PINNING] === (words[at + PINS] === before ? 1 : -1)) words[at + LOOSE] = 0;
    for (const entry of [MOVE, GAIN, LOSE, PINNING]) words[at + entry] = 0;
  }
}
