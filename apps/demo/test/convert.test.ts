import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { marksweep } from '@termheap/marksweep';
import { createStore } from '@termheap/store';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { workspace } from './command.js';

it('JSON survives a trip through every format', () => {
  const json = '{"__proto__":[1,-0,0.5,1e+21,12345678901234567890],"":{"a\\n":null,"b":[true,false,{},[]]}}';
  const { termheap, path } = workspace({ 'a.JSON': json.replaceAll(',', ' ,\r\n') });
  for (const [from, to] of [
    ['a.JSON', 'b.bin'],
    ['b.bin', 'c.unknown'],
    ['c.unknown', 'd.json'],
  ]) {
    expect(termheap('convert', from, to, '--collector', 'marksweep')).toEqual({ status: 0, stdout: '', stderr: '' });
  }
  expect(readFileSync(path('c.unknown'), 'utf8')).toMatch(/^Object\(\[\("__proto__",\[1,-0\.0,/);
  expect(readFileSync(path('d.json'), 'utf8')).toBe(`${json}\n`);
});

it('a byte-order mark, UTF-16 and CRLF change nothing', () => {
  const text = '\ufefff(\r\n  "é✓",\r\n  [1]\r\n)\r\n';
  const { termheap } = workspace({ utf8: text, utf16: Buffer.from(text, 'utf16le'), '-': text.slice(1) });
  const expected = Buffer.from('f("é✓",[1])\n').toString('latin1');
  for (const file of ['utf8', 'utf16', '-']) expect(termheap('convert', file, '-').stdout).toBe(expected);
});

it.each(['"h\0e\0l\0l\0o\0"', '"\0a\0b\0c\0"\n'])('the NUL characters of %j do not make it UTF-16', (text) => {
  expect(workspace({ in: text }).termheap('convert', 'in', '-').stdout).toBe(`${text.trim()}\n`);
});

it('bytes that are not UTF-8 need --encoding, and then survive', () => {
  const text = 'f("\x80\xe9\xff")\n';
  const { termheap } = workspace({
    'in.drv': Buffer.from(text, 'latin1'),
    'wide.json': '"\\u2713"',
    'lone.json': '"\\ud800"',
  });
  expect(termheap('convert', 'in.drv', '-')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--encoding'),
  });
  termheap('convert', 'in.drv', 'out.bin', '--encoding', 'latin1');
  expect(termheap('convert', 'out.bin', '-', '--encoding', 'latin1').stdout).toBe(text);
  expect(termheap('convert', 'wide.json', '-', '--encoding', 'latin1').stderr).toContain('U+2713');
  expect(termheap('convert', 'wide.json', '-', '--encoding', 'latin1', '--to', 'json').stdout).toBe('"\\u2713"\n');
  expect(termheap('convert', 'lone.json', '-').stderr).toContain('U+D800');
});

it.each([
  ['in', 'f(a,\n  b c)', "in:2:5: expected ',' or ')', but found 'c'"],
  ['in', '[1,Object([("k",[f(a)])])]', 'the application of f at $[1].k[0] has no JSON form'],
  ['in', 'Object([("k",1),("k",2)])', 'the application of Object at $ has no JSON form'],
  ['in', '[1{note}]', 'a term of kind annotated at $[0]'],
  ['in.json', '{\n "a": tru}', 'in.json:2:7: broken JSON at position 8'],
  ['in.json', '[1e999]', 'a number of at most'],
  ['in.bin', 'text', 'magic number'],
])('%s with %j exits 2, and leaves the output as it was', (name, contents, message) => {
  const { termheap, path } = workspace({ [name]: contents, 'out.json': 'old' });
  expect(termheap('convert', name, 'out.json')).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  expect([readFileSync(path('out.json'), 'utf8'), readdirSync(path()).length]).toEqual(['old', 2]);
});

it('a cycle, and a DAG that is too long as text, are refused', () => {
  const { termheap, path } = workspace();
  const store = createStore({ collector: marksweep });
  const cycle: unknown[] = [];
  cycle.push({ back: cycle });
  writeFileSync(path('cycle.bin'), store.from(cycle).toBytes());
  writeFileSync(path('dag.bin'), store.from(Array.from({ length: 99 }).reduce((below) => [below, below], 0)).toBytes());
  expect(termheap('convert', 'cycle.bin', 'out.json').stderr).toContain('--collector marksweep');
  expect(termheap('convert', 'cycle.bin', 'out.json', '--collector=marksweep').stderr).toContain('cycle at $[0].back');
  for (const to of ['json', 'aterm']) {
    expect(termheap('convert', 'dag.bin', '-', '--to', to)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('250000000'),
    });
  }
  expect(termheap('convert', 'dag.bin', 'no/such/folder.bin').stderr).toContain('cannot write no/such/folder.bin');
});

it('the exact JSON reader accepts what JSON.parse does, and nothing else', () => {
  const store = createStore();
  const outcome = (read: () => unknown) => {
    try {
      return JSON.stringify(read());
    } catch (error) {
      return error instanceof SyntaxError || error.code === 'ERR_PARSE' ? 'broken' : error;
    }
  };
  const token = fc.constantFrom(
    ...'[]{},: \n\u00a0"\\-',
    '"k"',
    '1',
    '0',
    '.5',
    'e2',
    'null',
    '/**/',
    '"k":',
    '[]',
    '\t',
  );
  const texts = fc.oneof(fc.json({ stringUnit: 'grapheme' }), fc.string({ unit: token, maxLength: 6 }));
  const property = fc.property(
    texts.filter((text) => !/\d{16}|e\d{3}/.test(text)),
    (inner) => {
      const text = `[1e100,${inner}]`;
      expect(outcome(() => store.scope(() => store.parseJSON(text, { exact: true }).toJS()))).toBe(
        outcome(() => JSON.parse(text)),
      );
    },
  );
  fc.assert(property, { numRuns: 5000, seed: 1 });
});

it('JSON that would be too long is refused, also if each level is short enough', () => {
  const store = createStore();
  const long = new Array(1500).fill(['x'.repeat(1e5)]);
  // The message would be about `undefined` if printing got that far.
  const bytes = store.from([long, [long, undefined]]).toBytes();
  const { termheap } = workspace({ 'long.bin': Buffer.from(bytes) });
  expect(termheap('convert', 'long.bin', 'long.json')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('longer than 250000000'),
  });
});

it('NDJSON is an array, in and out', () => {
  const { termheap, path } = workspace({
    'a.jsonl': '\ufeff{"a": 1}\r\n\r\n12345678901234567890\r\n"é"',
    'lines.json': '1\n2\n',
    'broken.ndjson': '1\n\n{"a":\n2}',
    'object.json': '{}',
  });
  termheap('convert', 'a.jsonl', 'b.json');
  termheap('convert', 'b.json', 'c.ndjson');
  expect(readFileSync(path('b.json'), 'utf8')).toBe('[{"a":1},12345678901234567890,"é"]\n');
  expect(readFileSync(path('c.ndjson'), 'utf8')).toBe('{"a":1}\n12345678901234567890\n"é"\n');
  expect(termheap('convert', 'lines.json', '-', '--from=ndjson').stdout).toBe('[1,2]\n');
  for (const [name, message] of [
    ['lines.json', '--from ndjson'],
    ['broken.ndjson', 'broken.ndjson:3:6: '],
    ['object.json', 'only an array'],
  ]) {
    const result = termheap('convert', name, '-', '--to=ndjson');
    expect(result).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
  }
});

it('JSON is read in any encoding', () => {
  const { termheap } = workspace({
    'legacy.json': Buffer.from('[\n"\x80"]', 'latin1'),
    'utf32.json': Buffer.from(Uint32Array.from('\ufeff["€"]', (it) => it.charCodeAt(0)).buffer),
  });
  const expected = Buffer.from('["€"]\n').toString('latin1');
  expect(termheap('convert', 'legacy.json', '-').stderr).toMatch(/legacy.json:2: .*--encoding/);
  expect(termheap('convert', 'legacy.json', '-', '--encoding=cp1252').stdout).toBe(expected);
  expect(termheap('convert', 'utf32.json', '-').stdout).toBe(expected);
});

it('a late failure prints nothing, and a file keeps its link and its mode', () => {
  const { termheap, path } = workspace({ late: `[${'"item",'.repeat(50_000)}f(a)]`, fine: '[1]', 'old.json': 'old' });
  expect(termheap('convert', 'late', '-', '--to=json')).toMatchObject({ status: 2, stdout: '' });
  chmodSync(path('old.json'), 0o600);
  symlinkSync('old.json', path('link.json'));
  termheap('convert', 'fine', 'link.json');
  expect([lstatSync(path('link.json')).isSymbolicLink(), statSync(path('old.json')).mode & 0o777]).toEqual([
    true,
    0o600,
  ]);
  expect(readFileSync(path('old.json'), 'utf8')).toBe('[1]\n');
});

it('a long file shows its progress on a terminal, and then erases it', () => {
  const { termheapOnTerminal } = workspace({ 'long.json': `[${`"${'x'.repeat(999)}",`.repeat(9000)}0]` });
  const { status, stderr } = termheapOnTerminal('convert', 'long.json', 'long.bin');
  expect([status, stderr.includes('read 8.6 MiB, written'), stderr.endsWith('\r\x1b[K')]).toEqual([0, true, true]);
});
