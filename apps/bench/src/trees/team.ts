import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { CONTROL, type Job, now, type Outcome, type WorkerSetup } from './job.js';
import { loadSubject, nodesIn, type Setting } from './subject.js';

export const RATE_UNIT = 'million nodes/s';

/** One heap and the workers on it. They serve one subject only, so that no other's types slow their code down. */
export class Team {
  private constructor(
    private readonly workers: readonly Worker[],
    private readonly control: Int32Array,
  ) {}

  static async start(subject: string, setting: Setting): Promise<Team> {
    const control = new SharedArrayBuffer(4 * (CONTROL.RING + CONTROL.RING_SIZE));
    const workerData: WorkerSetup = { subject, setting, control, handle: (await loadSubject(subject)).create(setting) };
    const url = new URL('./worker.js', import.meta.url);
    const workers = Array.from({ length: setting.workers }, () => new Worker(url, { workerData }));
    await Promise.all(workers.map((worker) => once(worker, 'message')));
    return new Team(workers, new Int32Array(control));
  }

  /** Gives worker i job i, and tells them to stop after `seconds`. */
  async run(jobs: readonly Job[], seconds: number): Promise<Outcome[]> {
    this.control.fill(0);
    Atomics.store(this.control, CONTROL.RUNNING, 1);
    const outcomes = jobs.map(async (job, i) => {
      this.workers[i].postMessage(job);
      return (await once(this.workers[i], 'message'))[0] as Outcome;
    });
    const stop = setTimeout(seconds * 1000).then(() => Atomics.store(this.control, CONTROL.RUNNING, 0));
    return (await Promise.all([Promise.all(outcomes), stop]))[0];
  }

  /** Million nodes per second summed over the workers, from the start until the last one has stopped. */
  async rate(jobs: readonly Job[], seconds: number): Promise<number> {
    const start = now();
    const outcomes = await this.run(jobs, seconds);
    const nodes = outcomes.reduce((total, { trees }, i) => total + trees * nodesIn(jobs[i].height), 0);
    return nodes / (Math.max(...outcomes.map(({ end }) => end)) - start) / 1000;
  }

  async stop(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.terminate()));
  }
}

/** Runs `work`, and then stops every team that it started. */
export async function withTeams<T>(work: (start: typeof Team.start) => Promise<T>): Promise<T> {
  const teams: Team[] = [];
  try {
    return await work(async (subject, setting) => {
      const team = await Team.start(subject, setting);
      teams.push(team);
      return team;
    });
  } finally {
    await Promise.all(teams.map((team) => team.stop()));
  }
}
