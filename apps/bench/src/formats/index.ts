/** ATerm text and the binary format, beside JSON of the same data. */
import type { Store, Term } from '@termheap/store';
import type { Benchmark, BenchOptions, Row } from '../benchmark.js';
import { check, once } from '../clock.js';
import { documents, recordsText } from '../inputs.js';
import { interleave, type Trial } from '../measure.js';
import { createStores, discard, usedBytes } from '../stores.js';

/** Every key of every object is spelled out, as in the JSON: `Object([("key",value),...])`. */
function trialsOf(
  store: Store,
  value: unknown,
): { times: Record<string, () => number>; sizes: Record<string, number> } {
  const text = store.scope(() => String(store.from(value)));
  const term = store.parse(text);
  const bytes = term.toBytes();
  const checkTerm = (made: Term): void => {
    check(made.equals(term), 'A reader');
    discard(store, made);
  };
  return {
    times: {
      parse: () => once(() => store.parse(text), checkTerm),
      print: () =>
        once(
          () => Buffer.byteLength(String(term)),
          (length) => check(length === Buffer.byteLength(text), 'toString'),
        ),
      fromBytes: () => once(() => store.fromBytes(bytes), checkTerm),
      toBytes: () =>
        once(
          () => term.toBytes(),
          (written) => check(Buffer.compare(written, bytes) === 0, 'toBytes'),
        ),
    },
    sizes: { text: Buffer.byteLength(text), binary: bytes.length, heap: usedBytes(store) },
  };
}

async function measure(name: string, json: string, options: BenchOptions): Promise<Row[]> {
  const value: unknown = JSON.parse(json);
  const label = (what: string, subject: string, unit: string): Omit<Row, 'value'> => ({
    case: `${name}: ${what}`,
    subject,
    workers: 1,
    unit,
  });
  const trials: Trial[] = [
    { ...label('parse', 'JSON', 'ms'), measure: () => once(() => JSON.parse(json)) },
    { ...label('print', 'JSON', 'ms'), measure: () => once(() => Buffer.byteLength(JSON.stringify(value))) },
  ];
  const rows: Row[] = [{ ...label('text', 'JSON', 'MB'), value: Buffer.byteLength(json) / 1e6 }];
  for (const store of createStores(options)) {
    const { collector } = store.handle;
    const { times, sizes } = trialsOf(store, value);
    for (const [what, time] of Object.entries(times)) trials.push({ ...label(what, collector, 'ms'), measure: time });
    for (const [what, bytes] of Object.entries(sizes))
      rows.push({ ...label(what, collector, 'MB'), value: bytes / 1e6 });
  }
  return [...(await interleave(trials, options.runs)), ...rows];
}

export const benchmark: Benchmark = {
  modes: ['all', 'documents', 'growth'],
  async run(options) {
    const { mode, scale, input } = options;
    const texts = {
      ...(mode === 'growth' ? {} : documents(scale, input)),
      ...(mode === 'documents' ? {} : { '1x': recordsText(2e6 * scale), '10x': recordsText(2e7 * scale) }),
    };
    const rows: Row[] = [];
    for (const [name, json] of Object.entries(texts)) rows.push(...(await measure(name, json, options)));
    return rows;
  },
};
