import type { CommonFlags } from '../cli/options.js';
import { formatBytes, formatCount } from '../cli/output.js';
import type { RunStats } from './run.js';
import { Team } from './team.js';

export interface RewriteFlags extends CommonFlags {
  readonly meta?: boolean;
  readonly timeout?: number;
  readonly stats?: boolean;
}

/** Passes the normal forms of a file's EVAL terms to `write`. Rewrites are counted only with `stats`. */
export async function rewrite(
  path: string,
  flags: RewriteFlags,
  write: (text: string) => Promise<void>,
): Promise<RunStats> {
  const { timeout } = flags;
  const deadline = timeout === undefined ? undefined : performance.now() + timeout * 1000;
  // The workers load their code while this thread loads its own and reads the file.
  const team = new Team(flags.workers, flags.collector);
  try {
    const { runJob } = await import('./job.js');
    return await runJob(path, flags, team, { deadline, write });
  } finally {
    await team.stop();
  }
}

function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Two lines. */
export function describeStats({ terms, rewrites, seconds, peakBytes, handedOver }: RunStats): string[] {
  const rate = `${formatCount(seconds > 0 ? rewrites / seconds : 0)} rewrites per second`;
  return [
    `${counted(terms, 'term')}, ${counted(rewrites, 'rewrite')} in ${seconds.toFixed(3)} s: ${rate}`,
    `peak heap ${formatBytes(peakBytes)}, ${counted(handedOver, 'subterm')} handed to another worker`,
  ];
}
