// The reads that race on purpose, for the test kit. A comment beside each says why any value that it can return is safe.
import { PAGED_READS } from '../../carud/test/tolerated.mjs';

export const MARKSWEEP_READS = [
  ...PAGED_READS,
  { file: 'marksweep/dist/nursery.js', find: 'const seen = words[node + STATE];' },
  { file: 'marksweep/dist/nursery.js', find: 'const state = words[node + STATE];' },
  { file: 'marksweep/dist/publication.js', find: 'const state = words[child + STATE];' },
];
