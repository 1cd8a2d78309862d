import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createStore } from '../dist/index.js';
import { jsonText, RUNS, taken } from './json-texts.js';
import { coded, collectors, deep, testStore, used } from './stores.js';

const VALUE = Array.from({ length: 4000 }, (_, id) => ({ id, name: `név ${id % 99}`, at: [id / 3, 1] }));
const TEXT = JSON.stringify(VALUE);

function* piecesOf(text: string, length: number): Generator<string> {
  for (let at = 0; at < text.length; at += length) yield text.slice(at, at + length);
}

describe.each(collectors)('on $name', (collector) => {
  it('a text may be split at any byte or code unit', async () => {
    const store = testStore(collector);
    const texts = jsonText.filter((text) => text.length > 8 && text.length < 90).map((text) => text.toWellFormed());
    const property = fc.asyncProperty(texts, async (text) => {
      const marked = `\ufeff${text}`;
      for (const form of [
        marked,
        Buffer.from(marked),
        Buffer.from(marked, 'utf16le'),
        Buffer.from(text, 'utf16le').swap16(),
      ]) {
        for (let at = 0; at <= form.length; at++) {
          expect(taken(await store.readJSON([form.slice(0, at), form.slice(at)]))).toEqual(JSON.parse(text));
        }
      }
    });
    await fc.assert(property, { numRuns: 12 * RUNS, seed: 1 });
  });

  it('other calls, and other readers, may run between the pieces', async () => {
    const store = testStore(collector);
    function* busy(length: number): Generator<string> {
      for (const piece of piecesOf(TEXT, length)) {
        yield piece;
        store.scope(() => store.claim(store.parseJSON('{"name":["név 1",0.25]}').share()).toJSONBytes());
        store.collect();
      }
      store.verify();
    }
    const terms = await Promise.all([store.readJSON(busy(4999)), store.readJSON(busy(7001))]);
    expect(terms.map(taken)).toEqual([VALUE, VALUE]);
  });

  it('closing the store ends the reading, and the stream', async () => {
    const store = createStore({ collector });
    const stream = new PassThrough();
    const reading = store.readJSON(stream);
    stream.write(TEXT.slice(0, 999));
    await new Promise(setImmediate);
    store.close();
    stream.write(TEXT.slice(999));
    await expect(reading).rejects.toEqual(coded('ERR_CLOSED'));
    expect(stream.destroyed).toBe(true);
  });
});

it('it reads every kind of source, and pipeline takes the way back', async () => {
  const store = testStore(collectors[0]);
  const term = store.from(VALUE);
  const through = new PassThrough();
  const written = pipeline(term.toJSONChunks(), through);
  const body = new Response(TEXT).body as ReadableStream<Uint8Array>;
  for (const source of [through, Readable.from(piecesOf(TEXT, 5000)), body, term.toJSONChunks(), Buffer.from(TEXT)]) {
    expect(taken(await store.readJSON(source))).toEqual(VALUE);
  }
  await written;
  expect(body.locked).toBe(false);
  term.release();
});

it('a source may use its buffer again', async () => {
  function* reusing(): Generator<Uint8Array> {
    const buffer = new Uint8Array(1);
    for (buffer[0] of Buffer.from('["é😀",true]')) yield buffer;
  }
  expect(taken(await testStore(collectors[0]).readJSON(reusing()))).toEqual(['é😀', true]);
});

it.each([
  ['one large piece', () => [Buffer.from(`[${`${TEXT},`.repeat(9)}`)]],
  ['endless empty pieces', () => ({ [Symbol.iterator]: () => ({ next: () => ({ value: '' }) }) })],
  ['a stream that has stalled', () => new PassThrough().on('error', () => {})],
  ['a ReadableStream that has stalled', () => new ReadableStream({ start: (it) => it.enqueue('["some text",') })],
])('the event loop turns, and a signal stops %s', async (_, make) => {
  const store = testStore(collectors[0]);
  const controller = new AbortController();
  const source = make();
  setImmediate(() => controller.abort(new Error('enough')));
  await expect(store.readJSON(source, { signal: controller.signal })).rejects.toThrow('enough');
  expect(used(store)).toBe(0);
  if (source instanceof PassThrough) expect(source.destroyed).toBe(true);
  if (source instanceof ReadableStream) expect((await source.getReader().read()).done).toBe(true);
});

it('failures of the source and of the text are reported, and leave nothing', async () => {
  const store = testStore(collectors[0]);
  let ended = 0;
  async function* source(last: unknown): AsyncGenerator<string> {
    try {
      yield '["some text",\n';
      if (last instanceof Error) throw last;
      yield last as string;
    } finally {
      ended++;
    }
  }
  await expect(store.readJSON(source(new Error('the disk')))).rejects.toThrow('the disk');
  await expect(store.readJSON(source(' ]'))).rejects.toMatchObject({ line: 2, column: 2, position: 15 });
  await expect(store.readJSON(source({}))).rejects.toEqual(coded('ERR_INVALID_ARGUMENT'));
  await expect(store.readJSON(['1'], { signal: AbortSignal.abort() })).rejects.toMatchObject({ name: 'AbortError' });
  for (const wrong of ['data.json', 7, null, new Response('1')]) {
    await expect(store.readJSON(wrong as never)).rejects.toEqual(coded('ERR_INVALID_ARGUMENT'));
  }
  expect(ended).toBe(3);
});

it('a text much larger than the JavaScript heap goes in and comes out', () => {
  const [megabytes, heap] = deep ? [600, 128] : [48, 16];
  const script = fileURLToPath(new URL('./json-large.mjs', import.meta.url));
  const output = execFileSync(process.execPath, [`--max-old-space-size=${heap}`, script, String(megabytes)]);
  expect(JSON.parse(String(output))).toEqual({ isSame: true, hasTurned: true });
}, 300_000);

it('the samples of the manual print what their comments say', () => {
  const blocks = readFileSync(new URL('../../../docs/json.md', import.meta.url), 'utf8').split('```');
  const programs = blocks.filter((block) => block.startsWith('js\n')).map((block) => block.slice(3));
  const cwd = fileURLToPath(new URL('..', import.meta.url));
  const outputs = programs.map((input) =>
    String(execFileSync(process.execPath, ['--input-type=module'], { input, cwd, env: { NO_COLOR: '1' } })),
  );
  expect(outputs).toHaveLength(2);
  expect(outputs).toEqual(programs.map((code) => code.match(/(?<=; \/\/ ).*\n/g)?.join('')));
});
