/** Runs the workers, audits the heap afterwards, and reports. */
import { formatBytes, formatCount, note, print } from '../cli/output.js';
import { showProgress } from '../cli/progress.js';
import { runCrews } from './crews.js';
import { type Arena, type WorkloadName, workloads } from './workload.js';

const DEFAULT_SECONDS = 5;

export interface StressFlags {
  readonly collector: WorkloadName;
  readonly workers: number;
  readonly maxBytes?: number;
  readonly seconds?: number;
  readonly kill?: boolean;
  readonly kills?: number;
  readonly json?: boolean;
}

/** What is still in use once everything has been released. */
export interface Losses {
  /** Before `repair()`, when the dead have only been reaped. */
  readonly leakedBytes: number;
  /** What `repair()` found. */
  readonly repairedBytes: number;
  readonly leakedBytesAfterRepair: number;
  /** Tickets that a worker was given but did not live to write down. They are open, so what they hold is not lost. */
  readonly abandonedTickets: number;
  readonly abandonedBytes: number;
}

/** What `--json` prints. */
export interface Report extends Losses {
  readonly collector: WorkloadName;
  readonly workers: number;
  readonly seconds: number;
  readonly operations: number;
  readonly operationsPerSecond: number;
  /** How many times the heap's size was allocated. Only the graph workloads know it. */
  readonly turnover?: number;
  /** Operations that ended in `HeapFullError`. */
  readonly heapFull: number;
  readonly kills: number;
  readonly hangs: number;
  readonly corrupt: number;
  /** The operations of the one more worker that is never killed. Only a run on terms with kills has one. */
  readonly survivorOperations?: number;
}

function counter(): BigInt64Array {
  return new BigInt64Array(new SharedArrayBuffer(BigInt64Array.BYTES_PER_ELEMENT));
}

/** On a heap that is quiet and has been emptied. */
export function findLosses(arena: Arena): Losses {
  const reaped = arena.usedBytes();
  arena.repair();
  const repaired = arena.usedBytes();
  const abandonedTickets = arena.revokeAbandoned?.() ?? 0;
  const left = abandonedTickets > 0 ? arena.usedBytes() : repaired;
  const abandonedBytes = repaired - left;
  return {
    leakedBytes: reaped - abandonedBytes,
    repairedBytes: reaped - repaired,
    leakedBytesAfterRepair: left,
    abandonedTickets,
    abandonedBytes,
  };
}

async function measure(flags: StressFlags): Promise<Report> {
  const { collector, workers } = flags;
  const workload = await workloads[collector]();
  const maxBytes = flags.maxBytes ?? workload.defaultBytes;
  const kills = flags.kills ?? (flags.kill ? Number.POSITIVE_INFINITY : 0);
  const seconds = flags.seconds ?? (flags.kills === undefined ? DEFAULT_SECONDS : undefined);
  const survivor = kills > 0 && workload.outlivesKills === true;
  // No slot to spare: a reap that failed to free one ends the run.
  const arena = workload.create({ maxBytes, maxThreads: workers + (survivor ? 2 : 1) });
  const data = { collector, handle: arena.handle, allocatedBytes: counter(), refusals: counter() };
  let status = 'starting';
  const progress = showProgress((elapsed) => `${elapsed.toFixed(0)} s: ${status}`);
  const result = await runCrews({ workers, seconds, kills, survivor }, data, arena.reap, (counts) => {
    status = `${formatCount(counts.operations)} operations, ${formatCount(counts.kills)} kills, ${counts.corrupt} corrupt`;
  }).finally(() => progress.stop());

  const found: string[] = [];
  arena.empty((message) => found.push(message));
  for (const message of [...result.corruptions, ...found.slice(0, 1)]) note(`corrupt: ${message}`);
  return {
    collector,
    workers,
    seconds: result.seconds,
    operations: result.operations,
    operationsPerSecond: result.seconds > 0 ? Math.round(result.operations / result.seconds) : 0,
    turnover: Number(data.allocatedBytes[0]) / maxBytes || undefined,
    heapFull: Number(data.refusals[0]),
    kills: result.kills,
    hangs: result.hangs,
    corrupt: result.corrupt + found.length,
    survivorOperations: result.survivorOperations,
    ...findLosses(arena),
  };
}

function format(report: Report): string {
  const rows = {
    collector: `${report.collector}, ${report.workers} workers, ${report.seconds.toFixed(1)} s`,
    operations: `${formatCount(report.operations)} (${formatCount(report.operationsPerSecond)} a second)`,
    allocated: report.turnover && `${report.turnover.toFixed(1)} times the heap`,
    'heap full': report.heapFull > 0 ? `${formatCount(report.heapFull)} times` : undefined,
    kills: formatCount(report.kills),
    'never killed':
      report.survivorOperations && `one more worker, ${formatCount(report.survivorOperations)} operations`,
    hangs: formatCount(report.hangs),
    'corrupt reads': formatCount(report.corrupt),
    lost: `${formatBytes(report.leakedBytes)} before repair, ${formatBytes(report.leakedBytesAfterRepair)} after`,
    'repair found': formatBytes(report.repairedBytes),
    abandoned:
      report.abandonedTickets > 0
        ? `${formatCount(report.abandonedTickets)} tickets, which held ${formatBytes(report.abandonedBytes)}`
        : undefined,
  };
  return Object.entries(rows)
    .map(([label, value]) => (value === undefined ? '' : `${label.padEnd(15)}${value}\n`))
    .join('');
}

/** Why the run has failed, if it has. */
export function faultOf(report: Report): string | undefined {
  if (report.corrupt > 0) return 'a read was corrupt.';
  if (report.hangs > 0) return 'a worker hung.';
  if (report.leakedBytesAfterRepair > 0) return 'repair left bytes lost.';
  if (report.kills === 0 && report.leakedBytes + report.abandonedBytes > 0) return 'bytes were lost without a kill.';
  if (report.leakedBytes > 0) return 'reaping left bytes lost.';
  if (report.operations === 0) return 'no operation succeeded. Raise --max-bytes.';
  return undefined;
}

export async function runStress(flags: StressFlags): Promise<void> {
  const report = await measure(flags);
  await print(flags.json ? `${JSON.stringify(report)}\n` : format(report));
  const fault = faultOf(report);
  if (fault !== undefined) throw new Error(fault);
}
