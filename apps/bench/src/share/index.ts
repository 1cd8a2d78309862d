/** Sharing JavaScript values: real documents, large objects, and the peers at each size. */
import type { Benchmark, BenchOptions, Row } from '../benchmark.js';
import { documents, recordsText } from '../inputs.js';
import { measureDocument } from './documents.js';
import { measureKeys } from './keys.js';
import { measurePeers } from './peers.js';

async function measureAll(texts: Record<string, string>, options: BenchOptions): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [name, text] of Object.entries(texts)) rows.push(...(await measureDocument(name, text, options)));
  return rows;
}

const parts = {
  documents: (options: BenchOptions): Promise<Row[]> => measureAll(documents(options.scale, options.input), options),
  keys: measureKeys,
  peers: (options: BenchOptions): Promise<Row[]> =>
    measurePeers([1e3, 1e6 * options.scale, 2e7 * options.scale], options),
  /** Where copying stops being the faster. */
  small: (options: BenchOptions): Promise<Row[]> => measurePeers([100, 300, 3e3, 1e4, 1e5], options),
  growth: (options: BenchOptions): Promise<Row[]> =>
    measureAll({ '1x': recordsText(2e6 * options.scale), '10x': recordsText(2e7 * options.scale) }, options),
};

export const benchmark: Benchmark = {
  modes: ['all', ...Object.keys(parts)],
  async run(options) {
    if (options.mode !== 'all') return parts[options.mode as keyof typeof parts](options);
    return [...(await parts.documents(options)), ...(await parts.keys(options)), ...(await parts.peers(options))];
  },
};
