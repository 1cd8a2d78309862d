/** The options that several subcommands take. */
import { availableParallelism } from 'node:os';
import { InvalidArgumentError, Option } from 'commander';
import { COLLECTOR_NAMES, type CollectorName } from './collectors.js';

const MAX_WORKERS = 256;
const MAX_DEFAULT_WORKERS = 8;
const MIN_HEAP_BYTES = 2 ** 16;
export const MAX_HEAP_BYTES = 2 ** 32;
/** The longest delay that a timer takes. */
const MAX_SECONDS = Math.floor(2 ** 31 / 1000);

export interface HeapFlags {
  readonly collector: CollectorName;
  readonly maxBytes: number;
}

export interface CommonFlags extends HeapFlags {
  readonly workers: number;
}

/** Reads a size such as 512MiB, 1.5G or 200MB. kB, MB and GB are powers of 1,000; the others are powers of 1,024. */
function parseHeapBytes(text: string): number {
  const [, amount, prefix = '', suffix] = /^(\d+(?:\.\d+)?) ?(?:([kmg])(ib|i|b)?|b)?$/.exec(text.toLowerCase()) ?? [];
  const bytes = Math.floor(Number(amount) * (suffix === 'b' ? 1000 : 1024) ** ['', 'k', 'm', 'g'].indexOf(prefix));
  if (bytes >= MIN_HEAP_BYTES && bytes <= MAX_HEAP_BYTES) return bytes;
  throw new InvalidArgumentError('It must be a size from 64KiB to 4GiB, such as 512MiB.');
}

function parseWorkers(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= MAX_WORKERS) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number from 1 to ${MAX_WORKERS}.`);
}

export function parseSeconds(text: string): number {
  if (Number(text) > 0 && Number(text) <= MAX_SECONDS) return Number(text);
  throw new InvalidArgumentError(`It must be a number of seconds above 0 and at most ${MAX_SECONDS}.`);
}

/** One worker for each core, within reason. */
function defaultWorkers(): number {
  return Math.min(MAX_DEFAULT_WORKERS, availableParallelism());
}

export function workersOption(byDefault = defaultWorkers()): Option {
  return new Option('--workers <n>', 'worker threads').argParser(parseWorkers).default(byDefault);
}

export function collectorOption(): Option {
  return new Option('--collector <name>', 'the garbage collector').choices(COLLECTOR_NAMES).default('carud');
}

export function maxBytesOption(byDefault = '512MiB'): Option {
  return new Option('--max-bytes <size>', 'the size of the heap')
    .argParser(parseHeapBytes)
    .default(parseHeapBytes(byDefault), byDefault);
}
