/** Table 1 of each of the two papers that have one, on the reference and on the tuned heap. */
import type { Benchmark, BenchOptions } from '../benchmark.js';
import { interleave, type Trial } from '../measure.js';
import type { Job } from '../trees/job.js';
import { heightFor } from '../trees/subject.js';
import { RATE_UNIT, type Team, withTeams } from '../trees/team.js';

type Table = (start: typeof Team.start, subject: string, options: BenchOptions) => Promise<Trial[]>;

const CARUD_BYTES = 2 ** 22;
const SHARING = { none: 0, '1 in 10': 10, full: 1 };

/** Hesselink and Groote: trees of 63 nodes, by the length of the candidate list and the rate of charity. */
const carudTable: Table = async (start, subject, { scale, seconds }) => {
  const trials: Trial[] = [];
  const maxBytes = Math.ceil(Math.max(1, scale) * CARUD_BYTES);
  for (const listLength of [0, 12]) {
    for (const [sharing, shareEvery] of Object.entries(SHARING)) {
      for (const workers of [1, 2]) {
        const team = await start(subject, { workers, maxBytes, heap: { listLength, shareEvery } });
        const jobs: Job[] = Array(workers).fill({ loop: 'churn', height: heightFor(63 * scale), reads: 1 });
        const measure = (): Promise<number> => team.rate(jobs, seconds);
        trials.push({ case: `list ${listLength}, sharing ${sharing}`, subject, workers, unit: RATE_UNIT, measure });
      }
    }
  }
  return trials;
};

const NODES_PER_MUTATOR = 512;

/** Gao, Groote and Hesselink: by the size of a tree and how often it is read, with one dedicated collector. */
const marksweepTable: Table = async (start, subject, { scale, seconds }) => {
  const trials: Trial[] = [];
  for (const mutators of [1, 2, 4, 15, 31]) {
    const nodes = Math.ceil(Math.max(1, scale) * NODES_PER_MUTATOR * mutators);
    const team = await start(subject, { workers: mutators + 1, maxBytes: 0, nodes });
    for (const size of [1, 255]) {
      for (const reads of [0, 100]) {
        // One size down where rounding up would leave a tree no room in its share of the heap.
        const height = Math.min(heightFor(size * scale), Math.floor(Math.log2(nodes / mutators)) - 1);
        const jobs: Job[] = [
          { loop: 'collect', height, reads },
          ...Array(mutators).fill({ loop: 'churn', height, reads }),
        ];
        const measure = (): Promise<number> => team.rate(jobs, seconds);
        trials.push({
          case: `tree of ${size}, read ${reads} times`,
          subject,
          workers: mutators,
          unit: RATE_UNIT,
          measure,
        });
      }
    }
  }
  return trials;
};

const tables: Readonly<Record<string, Table>> = { carud: carudTable, marksweep: marksweepTable };

export const benchmark: Benchmark = {
  modes: ['both', ...Object.keys(tables)],
  async run(options) {
    const rows = [];
    for (const [paper, table] of Object.entries(tables)) {
      if (options.mode !== 'both' && options.mode !== paper) continue;
      const subjects = [`${paper}-reference`, paper].filter(options.includes);
      rows.push(
        ...(await withTeams(async (start) => {
          const trials: Trial[] = [];
          for (const subject of subjects) trials.push(...(await table(start, subject, options)));
          return interleave(trials, options.runs);
        })),
      );
    }
    return rows;
  },
};
