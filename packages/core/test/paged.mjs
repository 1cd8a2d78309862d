// For the test kit: the parts of the paged heap, each without a collector on top.
import { Areas, layoutPaged } from '../dist/internal.js';

/** The memory of a tiny heap. `spare` is the first of 16 words that no part uses. */
export function memory(settings = {}) {
  const areas = new Areas();
  const layout = layoutPaged(areas, { pages: 1, pageWords: 8, maxThreads: 2, reserveSize: 1, ...settings });
  const spare = areas.take(16);
  return { words: new Int32Array(new SharedArrayBuffer(areas.words * 4)), layout, spare };
}
