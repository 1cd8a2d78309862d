/** Requests for any JSON document, each with its right answer. */
import { UsageError } from '../benchmark.js';
import { find, isContainer, partAt } from './queries.js';

export interface Request {
  readonly url: string;
  readonly answer: string;
}

const LOOKUPS = 2000;
const SEARCHES = 200;
/** A look-up asks for a part of at most so many characters, and a search looks through one of at most so many. */
const LOOKUP_SIZE = 5000;
const SEARCH_SIZE = 1_000_000;
const WORDS = ['10', 'web', 'er', 'ton', '12.', 'flag', 'no such text', 'and'];

/** A seeded generator of numbers from 0 up to 1. */
export function randomNumbers(seed: number): () => number {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

/** The paths of the largest containers that have at most `size` characters. A URL cannot have a key of only dots, or none. */
function partsOf(doc: unknown, size: number): string[][] {
  const found: string[][] = [];
  const pending: [unknown, string[]][] = [[doc, []]];
  for (const [part, path] of pending) {
    if (!isContainer(part)) continue;
    const keys = Object.keys(part).filter((key) => !/^\.{0,2}$/.test(key));
    if (JSON.stringify(part).length <= size || !keys.some((key) => isContainer(part[key]))) found.push(path);
    else for (const key of keys) pending.push([part[key], [...path, key]]);
  }
  if (found.length === 0) throw new UsageError('the service needs a file that holds an object or an array.');
  return found;
}

export function requestsFor(doc: unknown): Record<'lookups' | 'searches', Request[]> {
  const random = randomNumbers(1);
  const pick = <T>(items: readonly T[]): T => items[Math.floor(random() * items.length)];
  const urlOf = (name: string, path: string[]): string => `/${[name, ...path].map(encodeURIComponent).join('/')}`;
  const [small, large] = [partsOf(doc, LOOKUP_SIZE), partsOf(doc, SEARCH_SIZE)];
  // The tenth of the parts that are largest, since a search of a small one is not worth caching.
  const sized = large.map((path) => ({ path, size: JSON.stringify(partAt(doc, path)).length }));
  const largest = sized.sort((a, b) => b.size - a.size).slice(0, Math.ceil(sized.length / 10));
  return {
    lookups: Array.from({ length: LOOKUPS }, () => pick(small)).map((path) => ({
      url: urlOf('data', path),
      answer: JSON.stringify(partAt(doc, path)),
    })),
    searches: Array.from({ length: SEARCHES }, () => [pick(largest).path, pick(WORDS)] as const).map(
      ([path, word]) => ({
        url: `${urlOf('search', path)}?q=${encodeURIComponent(word)}`,
        answer: JSON.stringify(find(partAt(doc, path), word)),
      }),
    ),
  };
}
