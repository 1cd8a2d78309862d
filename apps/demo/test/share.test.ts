import { createStore } from '@termheap/store';
import { expect, it } from 'vitest';
import { onTerms, onValues } from '../dist/share/tasks.js';
import { workspace } from './command.js';

const document = JSON.stringify(
  { users: Array.from({ length: 5000 }, (_, id) => ({ id, name: `é ${id}` })), no: null },
  null,
  1,
);

it.each(['carud', 'marksweep'])('both ways agree on %s', (collector) => {
  const { termheap } = workspace({ 'a.json': Buffer.from(`\ufeff${document.replaceAll('\n', '\r\n')}`, 'utf16le') });
  const { status, stdout } = termheap('share', 'a.json', '--workers=3', '--collector', collector, '--json');
  const result = JSON.parse(stdout);
  expect([status, result.agree, result.workers]).toEqual([0, true, 3]);
  expect(result.store.totalMs).toBeGreaterThan(0);
  expect(result.postMessage.bytes).toBeGreaterThan(document.length);
});

it.each([
  ['a primitive', '7', 'postMessage'],
  ['a document too deep to copy', `${'['.repeat(50_000)}${']'.repeat(50_000)}`, 'too deep'],
])('%s is shared', (_, text, expected) => {
  const { status, stdout } = workspace({ 'a.json': text }).termheap('share', 'a.json', '--workers=2');
  expect([status, stdout.includes(expected), stdout.includes('agree')]).toEqual([0, true, true]);
});

it('broken JSON exits 2 with its position, and a full heap exits 1', () => {
  const { termheap } = workspace({ 'broken.json': '[1,\r\n 2,]', 'a.json': document });
  expect(termheap('share', 'broken.json')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('broken.json:2:4'),
  });
  expect(termheap('share', 'a.json', '--max-bytes=64KiB')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--max-bytes'),
  });
});

it('the digests tell different documents apart', () => {
  const store = createStore();
  const values = [{ a: 1 }, { b: 1 }, { a: '1' }, { a: [1] }, [1], [[], 1], [[1]], [], {}];
  const digests = values.map(onValues.digest);
  expect(new Set(digests).size).toBe(values.length);
  expect(values.map((value) => onTerms.digest(store.from(value)))).toEqual(digests);
});
