/** CaRuD's workload: make, read and delete binary trees of 63 nodes. */
import type { Benchmark, BenchOptions } from '../benchmark.js';
import { interleave, type Trial } from '../measure.js';
import type { Job } from '../trees/job.js';
import { heightFor, SUBJECTS } from '../trees/subject.js';
import { RATE_UNIT, withTeams } from '../trees/team.js';

const HEAP_BYTES = 2 ** 25;

/** One heap, and what each of its workers does. */
interface Plan {
  readonly subject: string;
  readonly loops: readonly Job['loop'][];
  readonly case?: 'empty' | '90% full';
}

const ALL = [...SUBJECTS.shared, ...SUBJECTS.private];
const ONE_AND_TWO: readonly Plan['loops'][] = [['churn'], ['churn', 'churn']];

const plans: Readonly<Record<string, readonly Plan[]>> = {
  /** Each worker deletes its own trees. */
  own: ALL.flatMap((subject) => ONE_AND_TWO.map((loops) => ({ subject, loops }))),
  /** One worker makes, and the other reads and deletes. */
  handoff: ['carud', 'marksweep', 'mutex'].map((subject) => ({ subject, loops: ['send', 'receive'] })),
  full: ['carud', 'marksweep'].flatMap((subject) =>
    ONE_AND_TWO.flatMap((loops) => (['empty', '90% full'] as const).map((state) => ({ subject, loops, case: state }))),
  ),
  /** marksweep frees a tree that was never shared without a round. Here each is shared first, so rounds free them all. */
  rounds: ['marksweep-published', 'marksweep-reference'].flatMap((subject) =>
    ONE_AND_TWO.map((loops) => ({ subject, loops })),
  ),
  /** What the order of its frees is worth to the allocator that `own` runs at its best. */
  order: ['carud', 'thi.ng-malloc', 'thi.ng-malloc-children-first'].map((subject) => ({ subject, loops: ['churn'] })),
};

export const benchmark: Benchmark = {
  modes: Object.keys(plans),
  run: ({ mode, runs, seconds, scale, includes }: BenchOptions) =>
    withTeams(async (start) => {
      // Ten times the size gives the next whole tree that is at least that large: 1,023 nodes.
      const height = heightFor(63 * scale);
      const maxBytes = Math.ceil(Math.max(1 / 8, scale) * HEAP_BYTES);
      const trials: Trial[] = [];
      for (const { loops, ...label } of plans[mode].filter((plan) => includes(plan.subject))) {
        const team = await start(label.subject, { workers: loops.length, maxBytes });
        if (label.case === '90% full') await team.run([{ loop: 'fill', height, reads: 0 }], 0);
        const jobs = loops.map((loop) => ({ loop, height, reads: 1 }));
        trials.push({ ...label, workers: loops.length, unit: RATE_UNIT, measure: () => team.rate(jobs, seconds) });
      }
      return interleave(trials, runs);
    }),
};
