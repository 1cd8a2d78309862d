import { checkInteger, type HeapOptions, resolveHeapOptions, resolvePageBytes } from '@termheap/core';

export interface CarudOptions extends HeapOptions {
  /** @deprecated It is checked, and has no effect: a thread remembers all the garbage that it leaves. */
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

/** The words of a buffer's header, in order, so that every thread gets the same. */
const SETTINGS = ['pages', 'pageWords', 'maxThreads', 'reserveSize', 'shareEvery'] as const;

export type Settings = Readonly<Record<(typeof SETTINGS)[number], number>>;

export function resolveOptions(options: CarudOptions): Settings {
  const pageBytes = resolvePageBytes(options.pageBytes);
  const { maxBytes, maxThreads } = resolveHeapOptions(options, pageBytes);
  checkInteger('listLength', options.listLength ?? 0, 0, 4096);
  return {
    pages: Math.floor(maxBytes / pageBytes),
    pageWords: pageBytes / 4,
    maxThreads,
    reserveSize: checkInteger('reserveSize', options.reserveSize ?? Math.min(128, Math.ceil(maxBytes / 8192)), 1, 4096),
    shareEvery: checkInteger('shareEvery', options.shareEvery ?? 10, 0, 2 ** 30),
  };
}

export function settingsToWords(settings: Settings): number[] {
  return SETTINGS.map((name) => settings[name]);
}

export function settingsFromWords(words: readonly number[]): Settings {
  return Object.fromEntries(SETTINGS.map((name, at) => [name, words[at]])) as Settings;
}
