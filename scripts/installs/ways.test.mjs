// Each way in docs/install.md, as a user follows it.
import assert from 'node:assert/strict';
import { cpSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { closureOf, ROOT } from '../workspace.mjs';
import { emptyFolder, install, run, runSample, samplesOf } from './folders.mjs';

const PAGE = join(ROOT, 'docs/install.md');
const PNPM = join(ROOT, 'node_modules/.bin/pnpm');
const commit = run(ROOT, 'git', 'rev-parse', 'HEAD').trim();
const url = `${pathToFileURL(ROOT).href.replace(/\/$/, '')}#${commit}`;

function assertStore(project) {
  assert.deepEqual(runSample(project, samplesOf(join(ROOT, 'packages/store/README.md'))[0]), []);
}

/** Runs the command that a project has installed on an example that came with it. */
function assertCommand(project, examples) {
  const args = ['rewrite', join('node_modules', examples, 'queens.rec'), '--workers', '2'];
  assert.equal(run(project, 'node_modules/.bin/termheap', ...args), 'd(d(d(digits,7),2),4)\n');
  assert.match(run(project, 'node_modules/.bin/termheap', 'stress', '--seconds', '0.1'), /corrupt reads +0/);
}

/** The store, its types, another library on the same core, and the command. */
function assertRepository(project) {
  assertStore(project);
  const source = `
    import { createStore, TermheapError } from '@termheap/store';
    import { TermheapError as OfCore } from '@termheap/store/core';
    import { marksweep } from '@termheap/store/marksweep';
    console.log(createStore({ collector: marksweep }).from({ a: 'b' }).get('a').toUpperCase(), OfCore === TermheapError);`;
  writeFileSync(join(project, 'typed.ts'), source);
  run(project, join(ROOT, 'node_modules/.bin/tsc'), '--strict', '--module', 'nodenext', 'typed.ts');
  assert.equal(run(project, process.execPath, 'typed.js'), 'B true\n');
  assertCommand(project, '@termheap/store/standalone/examples');
}

test('npm installs the store and the command from a git URL', () => {
  const project = emptyFolder();
  run(project, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', `@termheap/store@git+${url}`);
  assertRepository(project);
});

test('pnpm installs the store and the command from a git URL', () => {
  const project = emptyFolder();
  writeFileSync(join(project, 'pnpm-workspace.yaml'), samplesOf(PAGE, 'yaml')[0].replace('URL#COMMIT', url));
  run(project, PNPM, 'add', `@termheap/store@git+${url}`);
  assertRepository(project);
});

test('npm and pnpm install the store from what the pack command makes', () => {
  const printed = run(ROOT, process.execPath, 'scripts/pack.mjs', 'store');
  const withNpm = emptyFolder();
  run(withNpm, 'sh', '-c', `${printed.trim().split('\n').at(-1)} --no-audit --no-fund`);
  assertStore(withNpm);
  const installed = readdirSync(join(withNpm, 'node_modules/@termheap')).map((name) => `@termheap/${name}`);
  assert.deepEqual(installed.sort(), closureOf('@termheap/store'));

  const withPnpm = emptyFolder();
  cpSync(join(ROOT, 'tarballs/overrides.yaml'), join(withPnpm, 'pnpm-workspace.yaml'));
  run(withPnpm, PNPM, 'add', '@termheap/store');
  assertStore(withPnpm);
});

test('the pack command refuses a name that is no package', () => {
  assert.throws(() => run(ROOT, process.execPath, 'scripts/pack.mjs', 'stor'), /no package @termheap\/stor\..* store/);
});

test('the demo gives the command, from tarballs', () => {
  assertCommand(install('@termheap/demo'), '@termheap/demo/examples');
});

test("the store works in Jest's CommonJS, with the recipe", () => {
  const plugin = samplesOf(PAGE, 'sh')
    .join('')
    .match(/--save-dev (\S+)/)[1];
  const project = install('@termheap/store', 'jest@30', plugin);
  run(project, 'npm', 'pkg', 'delete', 'type');
  cpSync(new URL('jest', import.meta.url), project, { recursive: true });
  writeFileSync(join(project, 'jest.config.cjs'), samplesOf(PAGE, 'cjs')[0]);
  assert.equal(JSON.parse(run(project, 'node_modules/.bin/jest', '--json', '--no-watchman')).numPassedTests, 3);
});
