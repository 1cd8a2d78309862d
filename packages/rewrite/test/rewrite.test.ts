import { spawnSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { HeapFullError, Term } from '@termheap/store';
import { describe, expect, it } from 'vitest';
import { type RewriteOptions, readSpec, rewrite, rewriteToText, SpecError, TooDeepError } from '../dist/index.js';
import { file, spec, unary } from './files.js';

const DOUBLE = 'f(z) -> z\nf(s(X)) -> s(s(f(X)))';

/** The results, and the error that ended them. */
async function outcome(source: Parameters<typeof rewrite>[0], options: RewriteOptions = {}) {
  const terms: Term[] = [];
  let error: unknown;
  try {
    for await (const term of rewrite(source, { workers: 1, ...options })) terms.push(term);
  } catch (thrown) {
    error = thrown;
  }
  return { terms, texts: terms.map(String), error };
}

describe('rewrite', () => {
  it('yields Terms that outlive the run, and reports to the callbacks', async () => {
    const events: unknown[] = [];
    const record = (event: unknown): number => events.push(event);
    const path = file(spec(DOUBLE, 'f(s(z))\nMETA\nprint "z"\nEND-META\ng(z, f(z))'));
    const callbacks = { onWarning: record, onProgress: record, onStats: record };
    const { terms, texts } = await outcome(pathToFileURL(path), { ...callbacks, collector: 'marksweep' });
    expect(terms[0]).toBeInstanceOf(Term);
    expect(texts).toEqual(['s(s(z))', 'g(z,z)']);
    expect(events).toMatchObject([
      { code: 'META_SKIPPED', file: path, line: 20 },
      ...[0, 1, 2].map((done) => ({ done, total: 2 })),
      { terms: 2, rewrites: 3 },
    ]);
  });

  it('writes names of any length as the file has them, across the ends of pieces', async () => {
    const name = `é'${'x'.repeat(5000)}`;
    const lines = [`p(${unary(200_000)},t(z,s(z),c))`, 'z', `${`${name}(`.repeat(99)}z${')'.repeat(99)}`];
    const parsed = await readSpec(spec('', lines.join('\n')).replace('  f :', `  ${name} :`));
    const pieces: Uint8Array[] = [];
    for await (const piece of rewriteToText(parsed, { workers: 1 })) pieces.push(piece);
    expect(pieces.length).toBeGreaterThan(3);
    expect(Buffer.concat(pieces).toString() === `${lines.join('\n')}\n`).toBe(true);
  });

  it.each([
    ['a full heap', 'h(X, Y, Z) -> h(s(X), Y, Z)', HeapFullError],
    ['endless recursion', 'h(X, Y, Z) -> s(h(X, Y, Z))', TooDeepError],
  ])('yields the results before %s, however much sooner another worker meets it', async (_, failing, kind) => {
    const slow = 'g(z, Y) -> Y\ng(s(X), Y) -> g(X, g(X, Y))';
    const text = spec(`${slow}\n${failing}`, `g(${unary(25)}, c)\nh(z, z, z)\nz`);
    const { texts, error } = await outcome(text, { workers: 2, maxBytes: 2 ** 20 });
    expect([texts, error]).toEqual([['c'], expect.any(kind)]);
  });

  it('tries a term that nests too deep on one worker, before it gives up', async () => {
    // The second call would fail by itself. One worker never gets to it, since the first call fills the heap.
    const rules = 'f(X) -> p(g(X, z), h(X, X, X))\nh(X, Y, Z) -> p(h(X, Y, Z), h(Y, X, Z))';
    const slow = 'g(z, c) -> c\ng(s(X), c) -> g(X, g(X, c))';
    const growing = 'g(X, z) -> g(g(X, c), s(z))\ng(X, s(Y)) -> g(X, s(s(Y)))';
    const text = spec(`${rules}\n${slow}\n${growing}`, `f(${unary(26)})`);
    const { error } = await outcome(text, { workers: 2, maxBytes: 2 ** 20 });
    expect(error).toBeInstanceOf(HeapFullError);
  });

  it('limits a number to what the heap could hold as nodes', async () => {
    const text = (bits: number): string =>
      spec(`${DOUBLE}\ng(z, Y) -> Y\ng(s(X), Y) -> g(X, f(Y))`, `g(${unary(bits)}, s(z))`);
    const options = { workers: 1, maxBytes: 2 ** 20 };
    expect((await outcome(text(14), options)).texts).toEqual([unary(2 ** 14)]);
    await expect(rewriteToText(text(18), options).next()).rejects.toBeInstanceOf(HeapFullError);
  });

  it('finishes terms that fit the heap only one at a time', async () => {
    const rules = `${DOUBLE}\ng(z, Y) -> Y\ng(s(X), Y) -> g(X, f(Y))`;
    // With a third constructor, the numbers take nodes.
    const text = spec(`${rules}\nf(c) -> c`, `g(${unary(14)}, s(z))\n`.repeat(9));
    let bytes = 0;
    for await (const piece of rewriteToText(text, { workers: 4, maxBytes: 2 ** 19 })) bytes += piece.length;
    expect(bytes).toBe(9 * (unary(2 ** 14).length + 1));
  });

  it('ends a loop when the signal is aborted', async () => {
    const controller = new AbortController();
    const onProgress = ({ done }: { done: number }) => done === 1 && setTimeout(() => controller.abort('enough'));
    const { texts, error } = await outcome(spec('f(X) -> f(X)', 'z\nf(z)'), { signal: controller.signal, onProgress });
    expect([texts, error]).toMatchObject([['z'], { name: 'AbortError', code: 'ABORT_ERR', cause: 'enough' }]);
  });

  it('ends a META block when the signal is aborted', async () => {
    const options = { meta: true, signal: AbortSignal.timeout(100) };
    await expect(readSpec(spec('', 'META\nwhile (1) {}\nEND-META'), options)).rejects.toThrow('aborted in the META');
  });

  it('prints nothing, and lets the process end when the loop is left or abandoned', () => {
    const program = `import { rewrite } from ${JSON.stringify(new URL('../dist/index.js', import.meta.url))};
      const spec = ${JSON.stringify(spec('f(X) -> f(X)', 'z\nMETA\nEND-META\nf(z)'))};
      for await (const _ of rewrite(spec, { workers: 1 })) break;
      await rewrite(spec, { workers: 1 }).next();`;
    const result = spawnSync(process.execPath, ['--input-type=module', '-e', program], { encoding: 'utf8' });
    expect(result).toMatchObject({ status: 0, stdout: '', stderr: '' });
  });

  it('refuses bad input by name', async () => {
    expect((await outcome('absent.rec')).error).toEqual(
      new SpecError('cannot read absent.rec: no such file or directory', { cause: expect.anything() }),
    );
    const forged = { sorts: [], symbols: [], rules: [], terms: [] };
    expect((await outcome(forged)).error).toHaveProperty('code', 'ERR_INVALID_ARGUMENT');
    for (const options of [
      { workers: 0 },
      { collector: 'other' },
      { signal: 5 },
      { onStats: true },
      { maxBytes: -1 },
    ]) {
      const { error } = await outcome(spec('', 'z'), options as RewriteOptions);
      expect(error).toMatchObject({
        code: 'ERR_INVALID_ARGUMENT',
        message: expect.stringContaining(Object.keys(options)[0]),
      });
    }
  });
});
