// The reads that race on purpose, for the test kit. A comment beside each says why any value that it can return is safe.
import { inFile, PAGED_READS } from '../../core/test/tolerated.mjs';

export { PAGED_READS };

export const CARUD_READS = [
  ...PAGED_READS,
  ...inFile('carud/dist/counts.js', [
    '(words[node + STATE] & COUNTED) | words[node + LOCAL]',
    'const guess = this.words[node + STATE];',
    'const near = words[node + LOCAL];',
    'const plain = words[node + LOCAL];',
  ]),
  ...inFile('carud/dist/batch.js', [
    'const shape = words[node] & SHAPE_MASK;',
    'const child = words[at];',
    'const child = words[node + sooner];',
    'words[node + 3 - sooner] : 0;',
    '(words[node] & SHAPE_MASK) === shape',
  ]),
  ...inFile('carud/dist/lot.js', ['const length = words[side];', 'words[to + i] = words[side + i];']),
];
