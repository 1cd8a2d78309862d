/** The server of examples/service beside the same one with a copy of the file and a cache in each worker. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { Benchmark, BenchOptions, Row } from '../benchmark.js';
import { chooseFiles, resize } from '../inputs.js';
import { summarise } from '../measure.js';
import { formatGrid } from '../table.js';
import { drive, startServer } from './client.js';
import { requestsFor } from './requests.js';

const SERVERS = {
  termheap: '../../../../examples/service/server.mjs',
  copies: 'usual-server.js',
};

const UNITS = {
  'time until ready': 'ms',
  'resident memory': 'MB',
  'look-ups': 'requests/s',
  'searches, from an empty cache': 'requests/s',
  'time of a reload': 'ms',
  'longest wait during a reload': 'ms',
  'resident memory after a reload': 'MB',
};
type Figures = Record<keyof typeof UNITS, number>;

interface Workload extends ReturnType<typeof requestsFor> {
  readonly file: string;
  readonly phaseMs: number;
}

async function measure(script: string, workers: number, workload: Workload): Promise<Figures> {
  const { file, lookups, searches, phaseMs } = workload;
  const started = performance.now();
  const server = await startServer(fileURLToPath(new URL(script, import.meta.url)), file, workers);
  const ready = performance.now() - started;
  const resident = async (): Promise<number> => JSON.parse(await server.ask('/stats')).rss / 1e6;
  try {
    // The engine compiles each worker's code during its first few thousand requests.
    await drive(server, lookups, setTimeout((2 + workers / 2) * phaseMs));
    const lookedUp = await drive(server, lookups, setTimeout(phaseMs));
    const searched = await drive(server, searches, setTimeout(phaseMs));
    const memory = await resident();
    const reloading = performance.now();
    const reloaded = server.ask('/reload', 'POST').then(() => performance.now() - reloading);
    const { longestMs } = await drive(server, lookups, reloaded);
    return {
      'time until ready': ready,
      'resident memory': memory,
      'look-ups': lookedUp.perSecond,
      'searches, from an empty cache': searched.perSecond,
      'time of a reload': await reloaded,
      'longest wait during a reload': longestMs,
      'resident memory after a reload': await resident(),
    };
  } finally {
    await server.stop();
  }
}

async function compare(workload: Workload, options: BenchOptions): Promise<Row[]> {
  const trials = (options.workers ?? [2, 8]).flatMap((workers) =>
    Object.entries(SERVERS)
      .filter(([subject]) => options.includes(subject))
      .map(([subject, script]) => ({ subject, script, workers, runs: [] as Figures[] })),
  );
  // Each run is a new process, so none needs another to warm it up.
  for (let run = 0; run < options.runs; run++) {
    for (const { script, workers, runs } of trials) runs.push(await measure(script, workers, workload));
  }
  return Object.entries(UNITS).flatMap(([name, unit]) =>
    trials.map(({ subject, workers, runs }) => ({
      case: name,
      subject,
      workers,
      unit,
      ...summarise(runs.map((figures) => figures[name as keyof Figures])),
    })),
  );
}

export const benchmark: Benchmark = {
  runs: 3,
  async run(options) {
    const files = chooseFiles({ input: options.input, files: options.files ?? ['nested'] });
    const folder = mkdtempSync(join(tmpdir(), 'termheap-service-'));
    const rows: Row[] = [];
    try {
      for (const [name, read] of files) {
        const text = resize(read(), options.scale);
        const file = join(folder, 'data.json');
        writeFileSync(file, text);
        const workload = { file, phaseMs: 4000 * options.seconds, ...requestsFor(JSON.parse(text)) };
        const prefix = files.length > 1 ? `${name}: ` : '';
        rows.push(...(await compare(workload, options)).map((row) => ({ ...row, case: prefix + row.case })));
      }
    } finally {
      rmSync(folder, { recursive: true });
    }
    return rows;
  },
  format: (rows) =>
    formatGrid('', rows, (row) => [`${row.case}, ${row.unit}`, `${row.subject}, ${row.workers} workers`]),
};
