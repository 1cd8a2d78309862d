import type { CommonFlags } from '../cli/options.js';
import { formatBytes, print } from '../cli/output.js';
import { readText } from '../cli/text.js';
import { parseJson } from '../json/parse.js';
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

export async function share(file: string, flags: ShareFlags): Promise<void> {
  const value = parseJson(readText(file, { encoding: flags.encoding }).text, file);
  await report(await compare(value, flags), flags.json === true);
}
