/** Breadth-first search of the 8-puzzle: with interned states and a shared set, and in one thread with a Set of strings. */
import type { Store, Term } from '@termheap/store';
import type { BenchOptions, Row } from '../benchmark.js';
import { check } from '../clock.js';
import { sample, summarise } from '../measure.js';
import { createStores, usedBytes } from '../stores.js';
import { type Crew, withCrews } from './crew.js';
import type { Outcome, Task } from './search-worker.js';

const STATES = 181_440;
const FIRST = [1, 2, 3, 4, 5, 6, 7, 8, 0];
const ALONE = 'Set of strings';

interface Searcher {
  readonly subject: string;
  readonly workers: number;
  search(): Promise<Outcome>;
}

/** Ends with the first depth that brings the states to `limit`. */
async function searchTogether(store: Store, crew: Crew, limit: number): Promise<Outcome> {
  const seen = store.map('seen');
  const count = crew.workers.length;
  const start = performance.now();
  let level: Task['level'] = [store.intern([FIRST])];
  seen.add(level[0].get(0));
  while (level.some((part) => part.length > 0) && seen.size < limit) {
    const tasks = crew.workers.map((_, index) =>
      store.call((message) => crew.ask<Term<number[][]>>(index, message), { level, index, count }),
    );
    const next = await Promise.all(tasks);
    for (const part of level) part.release();
    level = next;
  }
  const milliseconds = performance.now() - start;
  for (const part of level) part.release();
  const outcome = { milliseconds, bytes: usedBytes(store), states: seen.size };
  seen.clear();
  store.collect();
  return outcome;
}

export function measureSearch(options: BenchOptions): Promise<Row[]> {
  const limit = STATES * options.scale;
  return withCrews(async (newCrew) => {
    const searchers: Searcher[] = [];
    if (options.includes(ALONE)) {
      const crew = newCrew();
      await crew.hire('search-worker.js', undefined);
      searchers.push({ subject: ALONE, workers: 1, search: () => crew.ask(0, { first: FIRST, limit }) });
    }
    for (const workers of options.workers ?? [1, 2]) {
      for (const store of createStores(options)) {
        const crew = newCrew();
        while (crew.workers.length < workers) await crew.hire('search-worker.js', store.handle);
        searchers.push({ subject: store.handle.collector, workers, search: () => searchTogether(store, crew, limit) });
      }
    }
    const results = await sample(
      searchers.map(({ search }) => search),
      options.runs,
    );
    return searchers.flatMap(({ subject, workers }, i): Row[] => {
      const expected = limit < STATES ? results[0][0].states : STATES;
      for (const { states } of results[i]) check(states === expected, subject);
      const row = { case: '8-puzzle', subject, workers };
      return [
        { ...row, unit: 'ms', ...summarise(results[i].map(({ milliseconds }) => milliseconds)) },
        { ...row, unit: 'MB of heap', ...summarise(results[i].map(({ bytes }) => Math.max(bytes, 0) / 1e6)) },
      ];
    });
  });
}
