/** JSON, ATerm text and the binary format, in and out of the store, beside the engine's JSON of the same data. */
import type { Benchmark } from '../benchmark.js';
import { measureDocuments, measureGrowth } from '../documents/measure.js';
import { format } from '../documents/summary.js';

const ROWS = ['json-in', 'from-bytes', 'json-out', 'to-bytes', 'aterm-parse', 'aterm-print', 'bytes'];

export const benchmark: Benchmark = {
  modes: ['documents', 'growth', 'all'],
  format,
  run: async (options) => [
    ...(options.mode === 'growth' ? [] : await measureDocuments(ROWS, options)),
    ...(options.mode === 'documents' ? [] : await measureGrowth(ROWS, options)),
  ],
};
