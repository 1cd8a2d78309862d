/** Workers set small records under string keys of their own, in one table that starts empty, and then read them. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MessageChannel } from 'node:worker_threads';
import type { BenchOptions, Row } from '../benchmark.js';
import { sample, summarise } from '../measure.js';
import { createStores } from '../stores.js';
import { type Crew, withCrews } from './crew.js';
import type { Phase, Setup } from './records-worker.js';

const RECORDS = 300_000;
const PHASES: readonly Phase[] = ['set', 'get', 'get at random'];
const PRIVATE = 'private Maps';
const MESSAGES = 'Map behind messages';
/** Messages are so slow that they get this share of the records, which only favours them. */
const MESSAGES_SHARE = 0.1;

interface Team {
  readonly subject: string;
  readonly crew: Crew;
  readonly count: number;
}

/** Million operations a second in each phase, by all workers together. */
async function measure({ crew, count }: Team): Promise<number[]> {
  const rates: number[] = [];
  await crew.askAll('clear');
  for (const phase of PHASES) {
    const start = performance.now();
    await crew.askAll(phase);
    rates.push((crew.workers.length * count) / (performance.now() - start) / 1000);
  }
  return rates;
}

async function startTeams(
  options: BenchOptions,
  workers: number,
  lmdbPath: string,
  newCrew: () => Crew,
): Promise<Team[]> {
  const teams: Team[] = [];
  const start = async (subject: string, share: number, setup: (index: number) => Partial<Setup>): Promise<void> => {
    const team = { subject, crew: newCrew(), count: Math.ceil(RECORDS * options.scale * share) };
    for (let index = 0; index < workers; index++) {
      const own = setup(index);
      await team.crew.hire('records-worker.js', { index, count: team.count, ...own }, own.port ? [own.port] : []);
    }
    teams.push(team);
  };
  if (options.includes(PRIVATE)) await start(PRIVATE, 1, () => ({}));
  for (const { handle } of createStores(options)) await start(handle.collector, 1, () => ({ handle }));
  if (options.includes('lmdb')) await start('lmdb', 1, () => ({ lmdbPath }));
  if (options.includes(MESSAGES)) {
    const channels = Array.from({ length: workers }, () => new MessageChannel());
    const ports = channels.map(({ port1 }) => port1);
    await newCrew().hire('keeper.js', ports, ports);
    await start(MESSAGES, MESSAGES_SHARE, (index) => ({ port: channels[index].port2 }));
  }
  return teams;
}

export async function measureRecords(options: BenchOptions, workers: number): Promise<Row[]> {
  const folder = mkdtempSync(join(tmpdir(), 'termheap-lmdb-'));
  try {
    return await withCrews(async (newCrew) => {
      const teams = await startTeams(options, workers, folder, newCrew);
      const results = await sample(
        teams.map((team) => () => measure(team)),
        options.runs,
      );
      return PHASES.flatMap((phase, p) => {
        const rates = results.map((runs) => summarise(runs.map((run) => run[p])));
        const base = rates[teams.findIndex(({ subject }) => subject === PRIVATE)]?.value;
        return teams.map(({ subject }, t) => ({
          case: phase,
          subject,
          workers,
          unit: 'million operations/s',
          ...rates[t],
          ...(base !== undefined && subject !== PRIVATE && { note: `${(rates[t].value / base).toFixed(2)}x` }),
        }));
      });
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
