import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { collectors, roundTrip, testStore, used } from './stores.js';

const units = (max: number) => fc.nat(max).map((unit) => String.fromCharCode(unit));

it('strings of every length keep their code units, and equal ones are stored once', () => {
  const store = testStore(collectors[0]);
  const anyText = fc.oneof(
    ...[0x7f, 0xff, 0xffff].map((max) => fc.string({ unit: units(max), maxLength: 120, size: 'max' })),
  );
  fc.assert(
    fc.property(fc.array(anyText), (texts) => {
      expect(roundTrip(store, texts)).toEqual(texts);
      const sizes = [texts.map(() => 0), texts].map((again) => {
        const term = store.from([texts, [...again]]);
        const size = used(store);
        term.release();
        return size;
      });
      expect(sizes[1]).toBe(sizes[0]);
    }),
  );
});

it('a host without Buffer stores the same words', () => {
  const texts = ['a', 'é\x80', '\ud800', '\ufeff😀'].flatMap((part) =>
    [19, 49, 50, 2033].map((times) => part.repeat(times)),
  );
  const script = `
    delete globalThis.Buffer;
    const { createStore } = await import(${JSON.stringify(new URL('../dist/index.js', import.meta.url))});
    const store = createStore({ maxBytes: 2 ** 20 });
    const term = store.from(${JSON.stringify(texts)});
    const ref = store.raw.refOf(store.from('é'.repeat(49)));
    const words = store.raw.words.subarray(ref, ref + 14);
    console.log(JSON.stringify([term.toJS(), [...words]]));`;
  const [copies, words] = JSON.parse(
    execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' }),
  );
  expect(copies).toEqual(texts);
  const store = testStore(collectors[0]);
  store.scope(() => {
    store.from('x'.repeat(100));
    const ref = store.raw.refOf(store.from('é'.repeat(49)));
    expect([...store.raw.words.subarray(ref, ref + 14)]).toEqual(words);
  });
});

it('containers that share long keys are compared by the content of those keys', () => {
  const store = testStore(collectors[0]);
  const [a, b] = ['a', 'b'].map((middle) => `${'x'.repeat(50_001)}${middle}${'x'.repeat(70_000)}`);
  const containers = (first: string, second: string) =>
    Array.from({ length: 500 }, (_, i) => [
      new Set([first, second, i, 2n ** 70n]),
      { [first]: first === a, [second]: second === a },
    ]);
  store.scope(() => {
    const term = store.from(containers(a, b));
    expect(term.equals(store.from(containers(b, a)))).toBe(true);
    expect(term.equals(store.from(containers(a, `${b}!`)))).toBe(false);
    expect(store.from({ [a]: 1 }).equals(store.from({ [b]: 1 }))).toBe(false);
  });
});
