// The reads that race on purpose, for the test kit. A comment beside each says why any value that it can return is safe.
const inFile = (file, finds) => finds.map((find) => ({ file, find }));

/** Those of core's paged heap, which every collector on it has. */
export const PAGED_READS = [
  ...inFile('core/dist/paged/heap.js', ['const stamp = this.words[ref + STATE];']),
  ...inFile('core/dist/paged/stamps.js', ['const flag = this.words[this.at + EXPOSED];']),
  ...inFile('core/dist/paged/lanes.js', [
    'const state = this.words[node + STATE];',
    'const local = this.words[node + LOCAL];',
    'const counted = words[node + LOCAL];',
    'const used = words[layout.slotsUsed];',
    'const named = words[journal + LANE_NODE];',
    'const serial = words[journal + LANE_SERIAL];',
    'const found = words[words[journal + LANE_NODE] + STATE];',
  ]),
];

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
