/** Divides a run's workers into crews, each under a stress runner of its own, and runs them side by side. */
import { type StressCounts, type StressOptions, stress } from '@termheap/testkit/stress';
import type { Assignment } from './worker.js';

/** How long a worker lives on, on average, once it has made a step, when the run is for a number of kills. */
const SHORT_LIFE_MS = 6;

export interface Plan {
  readonly workers: number;
  readonly seconds: number | undefined;
  /** Infinity kills for as long as the run lasts. */
  readonly kills: number;
  /** Whether there is one more worker, which is never killed. */
  readonly survivor: boolean;
}

export interface Outcome extends StressCounts {
  readonly corruptions: readonly string[];
  readonly survivorOperations: number | undefined;
}

type Crew = Pick<StressOptions, 'seconds' | 'kills' | 'killEvery'> & { readonly workers: number };

/** The survivor's is the last. */
function crewsOf({ workers, seconds, kills, survivor }: Plan): Crew[] {
  if (!survivor) return [{ workers, seconds, kills }];
  if (kills === Number.POSITIVE_INFINITY) return [{ workers, seconds, kills }, { workers: 1 }];
  // A kill costs the start of a worker. In a crew of one, nobody takes a core from that while waiting for the others.
  const alone = Array.from({ length: workers }, (_, i): Crew => {
    return { workers: 1, seconds, kills: Math.floor((kills + i) / workers), killEvery: SHORT_LIFE_MS };
  });
  return [...alone, { workers: 1 }];
}

function total(all: readonly StressCounts[]): StressCounts {
  const sum = (key: keyof StressCounts): number => all.reduce((before, counts) => before + counts[key], 0);
  const seconds = all.reduce((longest, counts) => Math.max(longest, counts.seconds), 0);
  return { seconds, operations: sum('operations'), kills: sum('kills'), corrupt: sum('corrupt'), hangs: sum('hangs') };
}

export async function runCrews(
  plan: Plan,
  data: Omit<Assignment, 'firstLane'>,
  reap: (threadId: number) => void,
  onProgress: (counts: StressCounts) => void,
): Promise<Outcome> {
  const crews = crewsOf(plan);
  const end = new AbortController();
  const latest = crews.map(() => total([]));
  let killing = crews.filter((crew) => crew.kills).length;
  const runs = crews.map(async (crew, i) => {
    const firstLane = crews.slice(0, i).reduce((lanes, { workers }) => lanes + workers, 0);
    try {
      const result = await stress({
        ...crew,
        worker: new URL('./worker.js', import.meta.url),
        data: { ...data, firstLane } satisfies Assignment,
        seed: Math.floor(Math.random() * 2 ** 31),
        signal: end.signal,
        reap: ({ threadId }) => reap(threadId),
        onProgress(counts) {
          latest[i] = counts;
          onProgress(total(latest));
        },
      });
      latest[i] = result;
      if (result.hangs > 0 || (crew.kills && --killing === 0)) end.abort();
      return result;
    } catch (error) {
      end.abort();
      throw error;
    }
  });
  // No worker is left running when a failure is passed on.
  await Promise.allSettled(runs);
  const results = await Promise.all(runs);
  return {
    ...total(results),
    corruptions: results.flatMap((result) => result.corruptions),
    survivorOperations: plan.survivor ? results[results.length - 1].operations : undefined,
  };
}
