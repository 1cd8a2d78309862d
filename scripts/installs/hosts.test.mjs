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

for (const [specifier, command, ...args] of [
  ['node@20', 'node'],
  ['node@22', 'node'],
  ['node@24', 'node'],
  ['bun@1', 'bun'],
  ['deno@2', 'deno', 'run', '--allow-read'],
]) {
  test(`two workers share a document on ${specifier}`, (t) => {
    const program = join(install(specifier), 'node_modules/.bin', command);
    t.diagnostic(run(project, program, '--version').split('\n')[0]);
    assert.equal(
      run(project, program, ...args, 'workers.mjs').replace(/\p{Cc}\[\d+m/gu, ''),
      'USD 4950000\nCHF 4950000\n',
    );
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
