import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const SERVER = fileURLToPath(new URL('../service/server.mjs', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'termheap-service-'));
after(() => rmSync(folder, { recursive: true }));

const users = (count, prefix) =>
  JSON.stringify({ users: Array.from({ length: count }, (_, i) => ({ name: prefix + i })) });

/** Starts a server on this text, and returns its file and a function that asks it. */
async function start(t, text, timeout) {
  const file = join(mkdtempSync(join(folder, 'data-')), 'data.json');
  writeFileSync(file, text);
  const args = [SERVER, file, '--port=0', '--workers=2', `--timeout=${timeout}`];
  const server = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  t.after(() => server.kill());
  const origin = String((await once(server.stdout, 'data'))[0]).trim();
  const ask = async (path, method = 'GET') => {
    // A connection that is kept may time out just as it is used again.
    const response = await fetch(origin + path, { method, headers: { connection: 'close' } });
    return [response.status, await response.json()];
  };
  return { file, ask };
}

test('it answers, caches, and reloads while it serves', async (t) => {
  const { file, ask } = await start(t, users(5000, 'old'), 600_000);
  assert.deepEqual(await ask('/data/users/7'), [200, { name: 'old7' }]);
  assert.deepEqual(await ask('/data/users/7/name'), [200, 'old7']);
  assert.equal((await ask('/data/users/5000'))[0], 404);
  assert.equal((await ask('/data/%E0'))[0], 400);
  for (const answer of await Promise.all([1, 2, 3].map(() => ask('/search/users?q=old4999')))) {
    assert.deepEqual(answer, [200, ['/4999/name']]);
  }
  assert.equal((await ask('/stats'))[1].cached, 1);

  writeFileSync(file, '{"users": [');
  const [status, { error }] = await ask('/reload', 'POST');
  assert.equal(status, 500);
  assert.match(error, /line 1/i);
  assert.deepEqual(await ask('/data/users/7/name'), [200, 'old7']);

  writeFileSync(file, users(5000, 'new'));
  const [reloaded, ...during] = await Promise.all([ask('/reload', 'POST'), ...[1, 2, 3].map(() => ask('/data/users'))]);
  assert.deepEqual(reloaded, [200, { version: 2 }]);
  for (const [, all] of during) assert.equal(new Set(all.map(({ name }) => name.slice(0, 3))).size, 1);
  assert.deepEqual(await ask('/search/users?q=old4999'), [200, []]);
  assert.equal((await ask('/stats'))[1].tickets, 0);
});

test('a request that is aborted leaves nothing behind', async (t) => {
  const { file, ask } = await start(t, users(400_000, 'user'), 1);
  assert.equal((await ask('/search/users?q=nobody'))[0], 504);
  writeFileSync(file, '{}');
  await ask('/reload', 'POST');
  // The terminated worker keeps the first version until it has exited.
  for (;;) {
    const [, { tickets, usedBytes }] = await ask('/stats');
    assert.equal(tickets, 0);
    if (usedBytes < 1_000_000) break;
    await setTimeout(20);
  }
});

test('it names a file that it cannot read', () => {
  const { status, stderr } = spawnSync(process.execPath, [SERVER, join(folder, 'none.json')], { encoding: 'utf8' });
  assert.equal(status, 1);
  assert.match(stderr, /none\.json: ENOENT/);
});
