import { createStore, HeapFullError, TermheapError } from '@termheap/store';
import { InputError } from '../cli/errors.js';
import { Input } from '../cli/input.js';
import type { CommonFlags } from '../cli/options.js';
import { formatBytes, print } from '../cli/output.js';
import { canonicalEncoding } from '../cli/text.js';
import { type Comparison, type Costs, compare } from './compare.js';

export interface ShareFlags extends CommonFlags {
  readonly json?: boolean;
  readonly encoding?: string;
}

const COLUMN = 13;

function row(label: string, cells: readonly string[]): string {
  return `  ${label.padEnd(COLUMN)}${cells.map((cell) => cell.padStart(COLUMN)).join('')}\n`;
}

function costsRow(label: string, costs: Costs | undefined): string {
  if (costs === undefined) return row(label, ['  fails: the document is too deep for it']);
  const times = [costs.handOverMs, costs.workMs, costs.handBackMs, costs.totalMs];
  return row(label, [...times.map((time) => `${time.toFixed(1)} ms`), formatBytes(costs.bytes)]);
}

/** Prints the comparison, and throws if the two ways disagree. */
export async function report(comparison: Comparison, asJson: boolean): Promise<void> {
  const table =
    row('', ['hand over', 'walk, derive', 'hand back', 'in all', 'memory']) +
    costsRow('store', comparison.store) +
    costsRow('postMessage', comparison.postMessage);
  const verdict = comparison.agree ? `  The answers of all ${comparison.workers} workers agree.\n` : '';
  await print(asJson ? `${JSON.stringify(comparison)}\n` : table + verdict);
  if (!comparison.agree) throw new Error('the answers through the store differ from those on plain values.');
}

/** Both ways begin with the plain value. */
async function valueIn(file: string, { maxBytes, encoding }: ShareFlags): Promise<unknown> {
  const store = createStore({ maxBytes, maxThreads: 1 });
  try {
    const options = { encoding: encoding === undefined ? undefined : canonicalEncoding(encoding) };
    return (await new Input(file).json(store, options)).toJS();
  } catch (error) {
    const isBadInput = error instanceof TermheapError && !(error instanceof HeapFullError);
    throw isBadInput ? new InputError(`${file}: ${error.message}`) : error;
  } finally {
    store.close();
  }
}

export async function share(file: string, flags: ShareFlags): Promise<void> {
  await report(await compare(await valueIn(file, flags), flags), flags.json === true);
}
