import { checkInteger, type HeapOptions, resolveHeapOptions, resolvePageBytes } from '@termheap/core';

export interface MarksweepOptions extends HeapOptions {
  /**
   * A mutator that finds no free cell in the memory in use joins the collection, once this many bytes have been handed
   * out since the last round. Below that it takes untouched memory; when there is none it always joins.
   * By default the threshold adapts: as much as survived the last round, and at least 2 MiB.
   */
  readonly thresholdBytes?: number;
  /**
   * About how much a thread builds without showing it to the collectors. Default 1 MiB, or a sixteenth of a smaller
   * heap. With 0, every node is the collectors' from birth, as in the paper.
   */
  readonly privateBytes?: number;
  /**
   * How many free nodes of one size a thread keeps to itself. By default it keeps 512, or one for each 8 KiB of a small
   * heap, and up to `privateBytes` more of those that it has freed itself.
   */
  readonly reserveSize?: number;
  /** A power of two from 32 to the default, 4,096. A node must fit in a page: lower it only to check a tiny heap. */
  readonly pageBytes?: number;
}

/** The options as a buffer's header keeps them, so that every thread gets the same. */
export type Parameters = [
  pages: number,
  pageWords: number,
  maxThreads: number,
  thresholdWords: number,
  privateWords: number,
  reserveSize: number,
  spareWords: number,
];

/** In place of `thresholdWords`. */
export const ADAPTIVE = -1;

const MAX_BYTES = 2 ** 32;

export function resolveOptions(options: MarksweepOptions): Parameters {
  const pageBytes = resolvePageBytes(options.pageBytes);
  const { maxBytes, maxThreads } = resolveHeapOptions(options, pageBytes);
  const wordsIn = (name: string, bytes: number): number => Math.ceil(checkInteger(name, bytes, 0, MAX_BYTES) / 4);
  const privateWords = wordsIn('privateBytes', options.privateBytes ?? Math.min(2 ** 20, Math.ceil(maxBytes / 16)));
  return [
    Math.floor(maxBytes / pageBytes),
    pageBytes / 4,
    maxThreads,
    options.thresholdBytes === undefined ? ADAPTIVE : wordsIn('thresholdBytes', options.thresholdBytes),
    privateWords,
    checkInteger('reserveSize', options.reserveSize ?? Math.min(512, Math.ceil(maxBytes / 8192)), 1, 4096),
    options.reserveSize === undefined ? privateWords : 0,
  ];
}
