import assert from 'node:assert/strict';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { test } from 'node:test';
import { closureOf, PACKAGES, ROOT } from '../workspace.mjs';
import { emptyFolder, install, run, runSample, samplesOf, tarballOf } from './folders.mjs';
import { brokenLinks } from './links.mjs';

const tool = (name) => join(ROOT, 'scripts/node_modules/.bin', name);
const libraries = PACKAGES.filter(({ exports }) => exports);
const scoped = (...names) => names.map((name) => `@termheap/${name}`).sort();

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
  const project = install(...libraries.map(({ name }) => name), 'piscina@5');
  for (const file of run(ROOT, 'git', 'ls-files', '*.md').trim().split('\n')) {
    for (const [index, sample] of samplesOf(join(ROOT, file)).entries()) {
      await t.test(`${file}, sample ${index + 1}`, () => assert.deepEqual(runSample(project, sample), []));
    }
  }
});

test('every link in the pages of a package works where it is installed', () => {
  const project = install(...PACKAGES.map(({ name }) => name));
  const broken = PACKAGES.flatMap(({ name }) =>
    brokenLinks(join(project, 'node_modules', name)).map((fault) => `${name}/${fault}`),
  );
  assert.deepEqual(broken, []);
  assert.ok(existsSync(join(project, 'node_modules/@termheap/store/manual/docs/store.md')));
});

test('the check of links finds each kind of broken one', () => {
  const folder = emptyFolder();
  const page = '# A `b`\n\n[ok](#a-b) `[code](x)` [up](../x) [gone][1] <img src="y"> [lost](#c)\n\n[1]: z.md\n';
  writeFileSync(join(folder, 'README.md'), page);
  assert.deepEqual(brokenLinks(folder), [
    'README.md: ../x leaves the package',
    'README.md: z.md leads to no file',
    'README.md: y leads to no file',
    'README.md: #c leads to no heading',
  ]);
});

/** The version of each package, after `changeset version` in a copy with these files of .changeset/ and one more. */
function versionsAfter(changesets, added) {
  const copy = emptyFolder();
  const files = run(ROOT, 'git', 'ls-files', '*package.json', 'pnpm-workspace.yaml', changesets);
  for (const file of files.trim().split('\n')) cpSync(join(ROOT, file), join(copy, file));
  writeFileSync(join(copy, '.changeset/added.md'), added);
  run(copy, join(ROOT, 'node_modules/.bin/changeset'), 'version');
  const manifestOf = (folder) => JSON.parse(readFileSync(join(copy, relative(ROOT, folder), 'package.json'), 'utf8'));
  return new Map(PACKAGES.map(({ name, folder }) => [name, manifestOf(folder).version]));
}

test('the changesets leave no package without its first version', () => {
  const versions = versionsAfter('.changeset', '---\n---\n');
  assert.deepEqual(
    [...versions].filter(([, version]) => version.startsWith('0.0.')),
    [],
  );
});

test('a changeset bumps its package and the dependants alone', () => {
  const changed = '@termheap/carud';
  const versions = versionsAfter('.changeset/config.json', `---\n'${changed}': major\n---\n\nA change.\n`);
  for (const { name, version, dependencies = {} } of PACKAGES) {
    if (name === changed || changed in dependencies) assert.notEqual(versions.get(name), version, name);
    else if (!closureOf(name).includes(changed)) assert.equal(versions.get(name), version, name);
  }
});
