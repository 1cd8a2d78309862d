// The reads of the paged heap that race on purpose, for the test kit. A comment beside each says why that is safe.
export const inFile = (file, finds) => finds.map((find) => ({ file, find }));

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
