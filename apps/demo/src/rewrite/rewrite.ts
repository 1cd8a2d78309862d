import type { RewriteProgress, RewriteStats } from '@termheap/rewrite';
import type { CommonFlags } from '../cli/options.js';
import { formatBytes, formatCount, warn } from '../cli/output.js';
import { showProgress } from '../cli/progress.js';
import { rewriteToText } from './library.js';

export interface RewriteFlags extends CommonFlags {
  readonly meta?: boolean;
  readonly timeout?: number;
  readonly stats?: boolean;
}

/** Passes the normal forms of a file's EVAL terms to `write`. Returns statistics if the flags ask for them. */
export async function rewrite(
  path: string,
  { workers, collector, maxBytes, meta, timeout, stats: counting }: RewriteFlags,
  write: (piece: Uint8Array) => Promise<void>,
): Promise<RewriteStats | undefined> {
  const seen: { progress?: RewriteProgress; stats?: RewriteStats } = {};
  const status = showProgress((seconds) => {
    const { progress } = seen;
    return progress ? `rewriting: ${progress.done} of ${progress.total} terms done, ${seconds.toFixed(0)} s` : '';
  });
  const pieces = rewriteToText(path, {
    ...{ workers, collector, maxBytes, meta },
    signal: timeout === undefined ? undefined : AbortSignal.timeout(Math.ceil(timeout * 1000)),
    onWarning: ({ message }) => warn(`${message} It is an awk program: if you trust it, add --meta.`),
    onProgress: (progress) => Object.assign(seen, { progress }),
    onStats: counting ? (stats) => Object.assign(seen, { stats }) : undefined,
  });
  try {
    for await (const piece of pieces) {
      status.clear();
      await write(piece);
    }
  } catch (error) {
    const { name, message } = error as Error;
    throw name === 'AbortError' ? new Error(message.replace(/aborted(?=[^:]*$)/, 'timed out')) : error;
  } finally {
    status.stop();
  }
  return seen.stats;
}

function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Two lines. */
export function describeStats({ terms, rewrites, seconds, peakBytes, handedOver }: RewriteStats): string[] {
  const rate = `${formatCount(seconds > 0 ? rewrites / seconds : 0)} rewrites per second`;
  return [
    `${counted(terms, 'term')}, ${counted(rewrites, 'rewrite')} in ${seconds.toFixed(3)} s: ${rate}`,
    `peak heap ${formatBytes(peakBytes)}, ${counted(handedOver, 'subterm')} handed to another worker`,
  ];
}
