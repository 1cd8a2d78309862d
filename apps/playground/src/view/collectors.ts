/** What the page says of each collector, and how it draws the states of its memory. */
import type { CollectorName } from '../heaps/index.js';
import type { Glyph } from './glyphs.js';

export interface Description {
  /** Small enough for a few workers to cover much of the map. */
  readonly maxBytes: number;
  /** What a paused worker means for the others. */
  readonly promise: string;
  /** For each state that `inspect` names. */
  readonly states: Readonly<Record<string, readonly [glyph: Glyph, meaning: string]>>;
}

const MiB = 2 ** 20;
const UNUSED = { untouched: ['dot', 'never used'], free: ['outline', 'ready for reuse'] } as const;

export const COLLECTORS: Readonly<Record<CollectorName, Description>> = {
  carud: {
    maxBytes: MiB,
    promise: 'Wait-free: wherever a worker stops, every operation of the others ends in a bounded number of steps.',
    states: {
      ...UNUSED,
      reserved: ['ring', 'free, kept by one worker'],
      dead: ['cross', 'count 0, not yet cleared'],
      live: ['square', 'one reference'],
      shared: ['diamond', 'has a count'],
    },
  },
  marksweep: {
    maxBytes: 1.5 * MiB,
    promise: 'Lock-free: if a worker stops in the middle of a collection, the others finish that collection for it.',
    states: {
      ...UNUSED,
      private: ['diamond', 'known to one worker'],
      grey: ['greyTriangle', 'not yet reached'],
      black: ['blackSquare', 'public, kept for now'],
      limbo: ['cross', 'garbage, soon free'],
    },
  },
  copying: {
    maxBytes: 4 * MiB,
    promise:
      'Lock-free, but from-space is freed only when every worker has scanned. One that stops inside an operation ' +
      'lets the heap fill up. One that pauses between operations steps out first, and holds up nothing.',
    states: {
      ...UNUSED,
      to: ['square', 'to-space: new and moved objects'],
      from: ['triangle', 'from-space: being emptied'],
    },
  },
  onthefly: {
    maxBytes: MiB,
    promise:
      'Workers never pause for the collector, and take turns to run it. If one stops during its turn, nothing is ' +
      'freed until it is resumed or reaped.',
    states: { ...UNUSED, white: ['whiteTriangle', 'not yet reached'], black: ['blackSquare', 'reached, or new'] },
  },
};
