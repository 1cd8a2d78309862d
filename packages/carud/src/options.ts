import { checkInteger, type HeapOptions, resolveHeapOptions, resolvePageBytes } from '@termheap/core';

export interface CarudOptions extends HeapOptions {
  /** The paper's `list`: how many dead nodes a thread remembers, to try before it searches. Default 12. */
  readonly listLength?: number;
  /**
   * The paper's `maxres`: how many free nodes of one size a thread keeps to itself; fewer of the larger sizes.
   * Default 128, and one for each 8 KiB of a heap below 1 MiB.
   */
  readonly reserveSize?: number;
  /** A thread serves a starving one once in this many refills of its reserve. Default 10. 0, never, is not wait-free. */
  readonly shareEvery?: number;
  /** A power of two from 32 to the default, 4,096. A node must fit in a page: lower it only to check a tiny heap. */
  readonly pageBytes?: number;
}

/** The options as a buffer's header keeps them, so that every thread gets the same. */
export type Parameters = [
  pages: number,
  pageWords: number,
  maxThreads: number,
  listLength: number,
  reserveSize: number,
  shareEvery: number,
];

export function resolveOptions(options: CarudOptions): Parameters {
  const pageBytes = resolvePageBytes(options.pageBytes);
  const { maxBytes, maxThreads } = resolveHeapOptions(options, pageBytes);
  return [
    Math.floor(maxBytes / pageBytes),
    pageBytes / 4,
    maxThreads,
    checkInteger('listLength', options.listLength ?? 12, 0, 4096),
    checkInteger('reserveSize', options.reserveSize ?? Math.min(128, Math.ceil(maxBytes / 8192)), 1, 4096),
    checkInteger('shareEvery', options.shareEvery ?? 10, 0, 2 ** 30),
  ];
}
