/** `get` and `set` at random keys of an object with a thousand keys, and of one with a million. */
import type { BenchOptions, Row } from '../benchmark.js';
import { check, repeatedly } from '../clock.js';
import { interleave, type Trial } from '../measure.js';
import { createStores } from '../stores.js';

/** A prime, so that steps of this size visit every key, in an order that no cache foresees. */
const STRIDE = 611_953;

export function measureKeys(options: BenchOptions): Promise<Row[]> {
  const trials = createStores(options).flatMap((store) =>
    [1000, Math.ceil(1e6 * options.scale)].flatMap((count): Trial[] => {
      const keys = Array.from({ length: count }, (_, n) => `key ${(n * STRIDE) % count}`);
      const term = store.from(Object.fromEntries(Array.from({ length: count }, (_, n) => [`key ${n}`, n])));
      const operations = {
        get: (call: number): void => check(term.get(keys[call % count]) === ((call % count) * STRIDE) % count, 'get'),
        set: (call: number): void => term.set([keys[call % count]], -1).release(),
      };
      check(store.scope(() => term.set([keys[1]], -1).get(keys[1])) === -1, 'set');
      return Object.entries(operations).map(([name, operation]) => ({
        case: `${name} among ${count.toLocaleString('en')} keys`,
        subject: store.handle.collector,
        workers: 1,
        unit: 'µs',
        measure: () => 1000 * repeatedly(options.seconds, operation),
      }));
    }),
  );
  return interleave(trials, options.runs);
}
