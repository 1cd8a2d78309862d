import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { runInNewContext } from 'node:vm';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { Areas, BadHandleError, createBuffer, openBuffer } from '../dist/index.js';

const format = { kind: 'example', version: 3 };
const core = JSON.stringify(new URL('../dist/index.js', import.meta.url).href);

afterEach(() => vi.unstubAllGlobals());

test('a cloned handle opens the same memory, with the same parameters', () => {
  const handle = createBuffer(format, 64, [7, -1]);
  const { words, parameters } = openBuffer(format, structuredClone(handle));
  expect(parameters.slice(0, 3)).toEqual([7, -1, 0]);
  words[40] = 5;
  expect(openBuffer(format, handle).words[40]).toBe(5);
});

test('a buffer from another realm opens', () => {
  const buffer = runInNewContext('new SharedArrayBuffer(256)');
  new Int32Array(buffer).set(new Int32Array(createBuffer(format, 64, [7]).buffer));
  expect(openBuffer(format, { buffer }).parameters[0]).toBe(7);
});

test.each([
  undefined,
  null,
  'handle',
  {},
  { buffer: new ArrayBuffer(256) },
  { buffer: new SharedArrayBuffer(3) },
  { buffer: new SharedArrayBuffer(256) },
])('%o is refused', (handle) => {
  expect(() => openBuffer(format, handle)).toThrow(BadHandleError);
});

test('a handle of another kind or version is refused, and the error names both', () => {
  const handle = createBuffer(format, 64, []);
  expect(() => openBuffer({ kind: 'other', version: 3 }, handle)).toThrow(/example.*other/);
  expect(() => openBuffer({ kind: 'example', version: 4 }, handle)).toThrow(/3.*4/);
});

test('without shared memory the error names both headers', () => {
  vi.stubGlobal('SharedArrayBuffer', undefined);
  expect(() => createBuffer(format, 64, [])).toThrow(/Opener-Policy.*Embedder-Policy/);
});

/** Another process, which answers a handle with the message of the error that opening it throws. */
function otherProcess(serialization: 'json' | 'advanced') {
  const source = `
    import { openBuffer } from ${core};
    process.on('message', (handle) => {
      try { openBuffer(${JSON.stringify(format)}, handle); } catch (error) { process.send(error.message); }
    });`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', source], {
    serialization,
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  });
  onTestFinished(() => void child.kill());
  return child;
}

test('a process that gets a handle as JSON is told that processes share no memory', async () => {
  const child = otherProcess('json');
  child.send(createBuffer(format, 64, []));
  expect((await once(child, 'message'))[0]).toMatch(/Processes share no memory/);
});

test('with advanced serialization the sender is told so, whether it made the handle or opened it', () => {
  const child = otherProcess('advanced');
  const made = createBuffer(format, 64, []);
  const opened = structuredClone(made);
  openBuffer(format, opened);
  for (const handle of [made, opened]) expect(() => child.send(handle)).toThrow(/Processes share no memory/);
});

test.each([64, 2 ** 15 + 16, 2 ** 20, 2 ** 23, 2 ** 24])('a view has the %i words that were asked for', (length) => {
  expect(openBuffer(format, structuredClone(createBuffer(format, length, []))).words.length).toBe(length);
});

test('a tiny buffer reserves no more than its size', () => {
  expect(createBuffer(format, 2 ** 15, []).buffer.byteLength).toBe(2 ** 17);
});

test.each([0.25, 4, 27])('buffers of %d MiB cost no memory until touched, also once others were freed', (mebibytes) => {
  // Each round frees the buffers of the one before, which is what makes glibc use their memory again.
  const source = `
    import { createBuffer } from ${core};
    const make = () => createBuffer(${JSON.stringify(format)}, ${mebibytes * 2 ** 18}, []);
    const start = process.memoryUsage.rss();
    let most = 0;
    for (let round = 0; round < 5; round++) {
      let handles = Array.from({ length: ${Math.ceil(128 / mebibytes)} }, make);
      most = Math.max(most, process.memoryUsage.rss() - start);
      handles = handles.filter((_, index) => index === handles.length - 1);
      gc();
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
    console.log(most);`;
  const grown = execFileSync(process.execPath, ['--expose-gc', '--input-type=module', '-e', source]);
  expect(Number(grown)).toBeLessThan(32 * 2 ** 20);
});

test('areas do not share a cache line', () => {
  const areas = new Areas();
  expect([areas.take(1), areas.take(17), areas.take(16), areas.words]).toEqual([32, 48, 80, 96]);
});
