/** `term.edit` beside immer's `produce`: 1,000 changes, or one, to 100,000 rows. */
import { isDeepStrictEqual } from 'node:util';
import type { Store } from '@termheap/store';
import { type Benchmark, type BenchOptions, type Row, UsageError } from '../benchmark.js';
import { check, repeatedly } from '../clock.js';
import { interleave, type Trial } from '../measure.js';
import { createStores } from '../stores.js';
import { type Case, casesOf, type Doc } from './cases.js';

// immer reads this as it runs, and is slower without it.
process.env.NODE_ENV = 'production';
const { enableMapSet, freeze, Immer } = await import('immer');
enableMapSet();

/** By default immer freezes what it returns, as a term is. */
const PEERS = { immer: true, 'immer without freezing': false };

async function measure({ name, make, recipe }: Case, stores: readonly Store[], options: BenchOptions): Promise<Row[]> {
  const change = recipe as (draft: unknown) => void;
  const expected = make();
  change(expected);
  const trials: Trial[] = [];
  const add = (subject: string, work: () => void): void => {
    trials.push({ case: name, subject, workers: 1, unit: 'ms', measure: () => repeatedly(options.seconds / 10, work) });
  };
  for (const [subject, autoFreeze] of Object.entries(PEERS)) {
    if (!options.includes(subject)) continue;
    const { produce } = new Immer({ autoFreeze });
    const base = autoFreeze ? freeze(make(), true) : make();
    check(isDeepStrictEqual(produce(base, change), expected), subject);
    add(subject, () => produce(base, change));
  }
  const terms = stores.map((store) => {
    const { collector } = store.handle;
    const base = store.from<Doc>(make());
    const result = store.scope(() => base.edit(change).toJS());
    check(isDeepStrictEqual(result, expected), collector);
    // Freeing the result is timed too.
    add(collector, () => base.edit(change).release());
    return base;
  });
  const rows = await interleave(trials, options.runs);
  for (const term of terms) term.release();
  return rows;
}

function chooseCases({ mode, scale, rows }: BenchOptions): Case[] {
  const sized = (factor: number): Case[] =>
    casesOf(Math.ceil(100_000 * scale * factor), Math.ceil(1000 * scale * factor));
  const names = sized(1).map(({ name }) => name);
  const chosen = rows ?? (mode === 'all' ? names : names.slice(0, 1));
  const unknown = chosen.find((name) => !names.includes(name));
  if (unknown !== undefined) throw new UsageError(`edit has no row ${unknown}. It has ${names.join(', ')}.`);
  const at = (factor: number): Case[] => sized(factor).filter(({ name }) => chosen.includes(name));
  if (mode !== 'growth') return at(1);
  return [1, 10].flatMap((factor) => at(factor).map((each) => ({ ...each, name: `${factor}x, ${each.name}` })));
}

export const benchmark: Benchmark = {
  modes: ['rows', 'all', 'growth'],
  async run(options) {
    const cases = chooseCases(options);
    const stores = createStores(options);
    const rows: Row[] = [];
    for (const each of cases) rows.push(...(await measure(each, stores, options)));
    return rows;
  },
};
