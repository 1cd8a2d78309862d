import { describe, expect, it } from 'vitest';
import { coded, collectors, testStore, used } from './stores.js';

const HEAP_BYTES = 2 ** 21;
const DOUBLING = [20, 40, 80, 160, 320, 640, 320, 160, 80, 40, 20, 40, 80, 160, 320, 640];
const KINDS = {
  strings: (size, i) => String(i).padEnd(size, 'x'),
  'wide strings': (size, i) => String(i).padEnd(size, 'я'),
  arrays: (size, i) => Array.from({ length: size / 4 }, (_, k) => i + k),
  doubles: (size, i) => Array.from({ length: size / 4 }, (_, k) => Math.PI * (i + k)),
  objects: (size, i) => Object.fromEntries(Array.from({ length: size / 8 }, (_, k) => [`key${k}`, i])),
  bytes: (size) => new Uint8Array(size),
};

/** Stores half a heap of values, keeps one in fifty, and returns those with their values. */
function batch(store, make) {
  const before = used(store);
  const sample = store.from(make(1e6));
  const count = HEAP_BYTES / 2 / (used(store) - before);
  sample.release();
  const terms = Array.from({ length: count }, (_, i) => store.from(make(1e6 + i)));
  return terms.flatMap((term, i) => (i % 50 === 0 ? [[term, make(1e6 + i)]] : (term.release() ?? [])));
}

describe.each(collectors)('a heap with survivors, on $name', (collector) => {
  it.each(Object.keys(KINDS))('keeps taking %s whose size drifts up and down', (kind) => {
    const store = testStore(collector, { maxBytes: HEAP_BYTES });
    store.scope(() => {
      const kept = DOUBLING.flatMap((size) => batch(store, (i) => KINDS[kind](size, i)));
      expect(kept.map(([term]) => term.toJS())).toEqual(kept.map(([, value]) => value));
    });
  });

  it.each(['strings', 'doubles', 'bytes'])(
    'takes one value of %s that is as large as availableBytes suggests',
    (kind) => {
      const store = testStore(collector, { maxBytes: HEAP_BYTES });
      store.scope(() => {
        for (const size of [20, 80, 320]) batch(store, (i) => KINDS.strings(size, i));
        store.collect();
        const bytes = Math.floor(store.stats().availableBytes * 0.7);
        expect(bytes).toBeGreaterThan(HEAP_BYTES / 2);
        expect(store.from(KINDS[kind](kind === 'doubles' ? bytes / 2 : bytes, 0)).length).toBeGreaterThan(bytes / 9);
      });
    },
  );

  it('says so when it is full because it is fragmented', () => {
    const store = testStore(collector, { maxBytes: HEAP_BYTES });
    const { raw } = store;
    const { header } = store.symbol('box', 1);
    const nodes = [];
    expect(() => {
      for (;;) nodes.push(raw.build1(header, raw.integer(0)));
    }).toThrow(coded('ERR_HEAP_FULL', 'is full'));
    nodes.sort((a, b) => a - b);
    for (const [i, node] of nodes.entries()) if (i % 4 !== 0) raw.release(node);
    store.collect();
    expect(store.stats()).toMatchObject({ usedBytes: HEAP_BYTES / 4, availableBytes: 0 });
    expect(() => store.from('x'.repeat(400))).toThrow(coded('ERR_HEAP_FULL', 'fragmented'));
    for (const [i, node] of nodes.entries()) if (i % 4 === 0) raw.release(node);
  });
});
