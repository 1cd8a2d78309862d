import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { closureOf, PACKAGES, ROOT } from '../workspace.mjs';
import { emptyFolder, install, run, runSample, samplesOf, tarballOf } from './folders.mjs';

const tool = (name) => join(ROOT, 'scripts/node_modules/.bin', name);
const libraries = PACKAGES.filter(({ exports }) => exports);
const scoped = (...names) => names.map((name) => `@termheap/${name}`).sort();

/** Runs the command that a project has installed on an example that came with it. */
function rewrite(folder, examples) {
  const args = ['rewrite', join('node_modules', examples, 'queens.rec'), '--workers', '2'];
  assert.equal(run(folder, 'node_modules/.bin/termheap', ...args), 'd(d(d(digits,7),2),4)\n');
  assert.match(run(folder, 'node_modules/.bin/termheap', 'stress', '--seconds', '0.1'), /corrupt reads +0/);
}

for (const { name, folder } of libraries) {
  test(`${name} installs alone, and runs the example in its README`, () => {
    const project = install(name);
    const [example] = samplesOf(join(folder, 'README.md'));
    assert.deepEqual(runSample(project, example), []);
    assert.deepEqual(scoped(...readdirSync(join(project, 'node_modules/@termheap'))), closureOf(name));
    run(ROOT, tool('attw'), tarballOf(name), '--profile', 'esm-only');
  });
}

test("the kit's example fails as its README shows", () => {
  const project = install('@termheap/testkit');
  const readme = join(ROOT, 'packages/testkit/README.md');
  const [fragment, output] = ['ts', 'text'].map((language) => samplesOf(readme, language)[0]);
  writeFileSync(join(project, 'counter.mjs'), samplesOf(readme)[0]);
  const test = 'const test = (_, body) => body().catch((error) => console.log(error.message));';
  writeFileSync(join(project, 'test.mjs'), `${test}\n${fragment}`);
  assert.equal(run(project, process.execPath, 'test.mjs'), output);
});

test('publint passes', () => {
  for (const { name } of PACKAGES) run(ROOT, tool('publint'), tarballOf(name), '--strict');
});

test('a collector brings in core and atomics alone, and the store no third party', () => {
  for (const name of ['carud', 'marksweep', 'copying', 'onthefly']) {
    assert.deepEqual(closureOf(`@termheap/${name}`), scoped('atomics', 'core', name));
  }
  const project = install('@termheap/store', ...scoped('marksweep', 'copying', 'onthefly'));
  assert.deepEqual(
    readdirSync(join(project, 'node_modules')).filter((entry) => entry[0] !== '.'),
    ['@termheap'],
  );
});

test('every sample in the manual runs, and prints what it says', async (t) => {
  const project = install(...libraries.map(({ name }) => name));
  for (const file of run(ROOT, 'git', 'ls-files', '*.md').trim().split('\n')) {
    for (const [index, sample] of samplesOf(join(ROOT, file)).entries()) {
      await t.test(`${file}, sample ${index + 1}`, () => assert.deepEqual(runSample(project, sample), []));
    }
  }
});

test('the demo gives the command, from tarballs', () => {
  rewrite(install('@termheap/demo'), '@termheap/demo/examples');
});

test('the repository gives the command, from a git URL', () => {
  rewrite(install(`git+${pathToFileURL(ROOT).href.replace(/\/$/, '')}`), 'termheap/standalone/examples');
});

test('a changeset bumps its package and the dependants alone', () => {
  const copy = emptyFolder();
  for (const file of run(ROOT, 'git', 'ls-files', '*package.json', 'pnpm-workspace.yaml', '.changeset/config.json')
    .trim()
    .split('\n')) {
    cpSync(join(ROOT, file), join(copy, file));
  }
  writeFileSync(join(copy, '.changeset/break.md'), "---\n'@termheap/carud': major\n---\n\nA change.\n");
  run(copy, join(ROOT, 'node_modules/.bin/changeset'), 'version');
  const versionIn = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).version;
  const bumped = PACKAGES.filter(({ folder }) => versionIn(folder) !== versionIn(join(copy, relative(ROOT, folder))));
  assert.deepEqual(bumped.map(({ name }) => name).sort(), scoped('carud', 'store', 'demo'));
});
