// Churns more than a heap's worth of small trees, and prints the peak resident set in bytes.
import { carud } from '../dist/index.js';
import { BINARY } from './terms.mjs';

const heap = carud.create({ maxBytes: 2 ** 30 });
const make = (height) => (height === 0 ? 0 : heap.build2(BINARY, make(height - 1), make(height - 1)));
for (let bytes = 0; bytes < 2 ** 30; bytes += 63 * 20) heap.release(make(6));
console.log(process.resourceUsage().maxRSS * 1024);
