/** Runs the workers, audits the heap afterwards, and reports. */
import { stress } from '@termheap/testkit/stress';
import { formatBytes, formatCount, note, print } from '../cli/output.js';
import { showProgress } from '../cli/progress.js';
import type { Assignment } from './worker.js';
import { type WorkloadName, workloads } from './workload.js';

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

/** What `--json` prints. */
export interface Report {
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
  readonly leakedBytes: number;
  readonly leakedBytesAfterRepair: number;
}

function counter(): BigInt64Array {
  return new BigInt64Array(new SharedArrayBuffer(BigInt64Array.BYTES_PER_ELEMENT));
}

async function measure(flags: StressFlags): Promise<Report> {
  const { collector, workers } = flags;
  const workload = await workloads[collector]();
  const maxBytes = flags.maxBytes ?? workload.defaultBytes;
  // No slot to spare: a reap that failed to free one ends the run.
  const arena = workload.create({ maxBytes, maxThreads: workers + 1 });
  const data: Assignment = { collector, handle: arena.handle, allocatedBytes: counter(), refusals: counter() };
  let status = 'starting';
  const progress = showProgress((seconds) => `${seconds.toFixed(0)} s: ${status}`);
  const result = await stress({
    worker: new URL('./worker.js', import.meta.url),
    data,
    workers,
    seconds: flags.seconds ?? (flags.kills === undefined ? DEFAULT_SECONDS : undefined),
    kills: flags.kills ?? (flags.kill ? Number.POSITIVE_INFINITY : 0),
    seed: Math.floor(Math.random() * 2 ** 31),
    reap: ({ threadId }) => arena.reap(threadId),
    onProgress({ operations, kills, corrupt }) {
      status = `${formatCount(operations)} operations, ${formatCount(kills)} kills, ${corrupt} corrupt`;
    },
  }).finally(() => progress.stop());

  const found: string[] = [];
  arena.empty((message) => found.push(message));
  for (const message of [...result.corruptions, ...found.slice(0, 1)]) note(`corrupt: ${message}`);
  const leakedBytes = arena.usedBytes();
  arena.repair();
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
    leakedBytes,
    leakedBytesAfterRepair: arena.usedBytes(),
  };
}

function format(report: Report): string {
  const rows = {
    collector: `${report.collector}, ${report.workers} workers, ${report.seconds.toFixed(1)} s`,
    operations: `${formatCount(report.operations)} (${formatCount(report.operationsPerSecond)} a second)`,
    allocated: report.turnover && `${report.turnover.toFixed(1)} times the heap`,
    'heap full': report.heapFull > 0 ? `${formatCount(report.heapFull)} times` : undefined,
    kills: formatCount(report.kills),
    hangs: formatCount(report.hangs),
    'corrupt reads': formatCount(report.corrupt),
    lost: `${formatBytes(report.leakedBytes)} before repair, ${formatBytes(report.leakedBytesAfterRepair)} after`,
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
  if (report.kills === 0 && report.leakedBytes > 0) return 'bytes were lost without a kill.';
  if (report.operations === 0) return 'no operation succeeded. Raise --max-bytes.';
  return undefined;
}

export async function runStress(flags: StressFlags): Promise<void> {
  const report = await measure(flags);
  await print(flags.json ? `${JSON.stringify(report)}\n` : format(report));
  const fault = faultOf(report);
  if (fault !== undefined) throw new Error(fault);
}
