/** Sharing JavaScript values: real documents, large objects, and the peers at each size. */
import type { Benchmark, BenchOptions, Row } from '../benchmark.js';
import { measureDocuments, measureGrowth } from '../documents/measure.js';
import { format } from '../documents/summary.js';
import { measureKeys } from './keys.js';
import { measurePeers } from './peers.js';

const ROWS = ['from', 'to-js', 'walk', 'view', 'to-js-ajv', 'view-ajv', 'field', 'pass', 'heap', 'readers'];

const parts = {
  documents: (options: BenchOptions): Promise<Row[]> => measureDocuments(ROWS, options),
  keys: measureKeys,
  peers: (options: BenchOptions): Promise<Row[]> =>
    measurePeers([1e3, 1e6 * options.scale, 2e7 * options.scale], options),
  /** Where copying stops being the faster. */
  small: (options: BenchOptions): Promise<Row[]> => measurePeers([100, 300, 3e3, 1e4, 1e5], options),
  growth: (options: BenchOptions): Promise<Row[]> => measureGrowth(ROWS, options),
};

export const benchmark: Benchmark = {
  modes: ['all', ...Object.keys(parts)],
  format,
  async run(options) {
    if (options.mode !== 'all') return parts[options.mode as keyof typeof parts](options);
    if (options.rows !== undefined) return parts.documents(options);
    return [...(await parts.documents(options)), ...(await parts.keys(options)), ...(await parts.peers(options))];
  },
};
