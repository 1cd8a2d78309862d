import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { ROOT } from '../workspace.mjs';
import { install, run } from './folders.mjs';

const project = install('@termheap/store', 'vite@8.4.4');
cpSync(new URL('app', import.meta.url), project, { recursive: true });
cpSync(join(ROOT, 'packages/store/examples/workers.mjs'), join(project, 'workers.mjs'));
for (const file of ['endings.mjs', 'endings-web.mjs'])
  cpSync(join(ROOT, 'packages/store/test', file), join(project, file));

/** The cases of endings.mjs. Only Node limits a worker's memory, and tells that a worker's own workers have stopped. */
const ON_BUN = ['byItself', 'noListeners', 'chosenId', 'closedSupervisor'];
const ON_NODE = [...ON_BUN, 'outOfMemory', 'supervisedAfterOutOfMemory', 'family'];

for (const [specifier, endings, command, ...args] of [
  ['node@20', ON_NODE, 'node'],
  ['node@22', ON_NODE, 'node'],
  ['node@24', ON_NODE, 'node'],
  ['bun@1', [...ON_BUN, 'webWorker'], 'bun'],
  ['deno@2', ['byItself', 'runsOn', 'webWorker'], 'deno', 'run', '--allow-read'],
]) {
  test(`on ${specifier}`, async (t) => {
    const program = join(install(specifier), 'node_modules/.bin', command);
    const output = (...script) => run(project, program, ...args, ...script).replace(/\p{Cc}\[\d+m/gu, '');
    t.diagnostic(run(project, program, '--version').split('\n')[0]);
    await t.test('two workers share a document', () => {
      assert.equal(output('workers.mjs'), 'USD 4950000\nCHF 4950000\n');
    });
    for (const ending of endings) {
      await t.test(`a worker is reaped only once it has ended: ${ending}`, () => {
        assert.equal(output('endings.mjs', ending), 'ok\n');
      });
    }
  });
}

test('the store loads by require', () => {
  assert.equal(run(project, process.execPath, 'require.cjs'), 'f(a)\n');
});

test('the store loads in a bare vm context', () => {
  assert.equal(run(project, process.execPath, '--experimental-vm-modules', 'vm.mjs'), '[{"a":["é",5]},2,0]\n');
});

test('the store works in a Vite application, in dev and in build', async (t) => {
  const vite = await import(pathToFileURL(createRequire(join(project, 'package.json')).resolve('vite')).href);
  const config = { root: project, logLevel: 'error' };
  const executablePath = process.env.CHROMIUM ?? '/usr/bin/chromium';
  const args = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];
  const browser = await chromium.launch({ executablePath, args });
  t.after(() => browser.close());
  const visit = async (server) => {
    t.after(() => server.close());
    const page = await browser.newPage();
    await page.goto(server.resolvedUrls.local[0]);
    assert.equal(await page.locator('output:not(:empty)').textContent(), 'Grüße, worker');
  };

  await visit(await (await vite.createServer(config)).listen());
  await vite.build(config);
  await visit(await vite.preview(config));
  for (const file of readdirSync(join(project, 'dist/assets'))) {
    assert.doesNotMatch(readFileSync(join(project, 'dist/assets', file), 'utf8'), /["'`]node:|__vite-browser-external/);
  }
});
