// Lists the searches of a package: runs its tests with an `explore` that only notes its arguments.
import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { deserialize } from 'node:v8';
import { ROOT } from '../workspace.mjs';
import { filesIn, hashOf } from './cache.mjs';

const VITEST = join(ROOT, 'node_modules/vitest/vitest.mjs');
const CONFIG = fileURLToPath(new URL('recorder.config.mjs', import.meta.url));

/** The test files that import `explore`, themselves or through other files. */
function testsThatExplore(texts) {
  const found = new Set([...texts.keys()].filter((name) => /import\s*{[^}]*\bexplore\b/.test(texts.get(name))));
  const stemOf = (name) => name.replace(/\.m?[jt]s$/, '');
  for (const helper of found) {
    for (const [name, text] of texts) {
      const imports = [...text.matchAll(/from '(\.[^']+)'/g)].map(([, path]) => posix.join(name, '..', path));
      if (imports.map(stemOf).includes(stemOf(helper))) found.add(name);
    }
  }
  return [...found].filter((name) => name.endsWith('.test.ts')).map((name) => `test/${name}`);
}

function record(folder, tests, scratch) {
  writeFileSync(scratch, '');
  try {
    const env = {
      ...process.env,
      TERMHEAP_MUTANTS: '1',
      TERMHEAP_SEARCHES: scratch,
      TERMHEAP_SEARCH_TESTS: JSON.stringify(tests),
    };
    const args = [VITEST, 'run', '--config', CONFIG, '--root', folder];
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, env, encoding: 'utf8' });
    if (status !== 0) throw new Error(`Could not list the searches of ${folder}:\n${stdout}${stderr}`);
    const lines = new Set(readFileSync(scratch, 'utf8').split('\n').filter(Boolean));
    return [...lines].map((line) => deserialize(Buffer.from(line, 'base64')));
  } finally {
    rmSync(scratch);
  }
}

/** Each search is `{ url, options }`, or has a `refusal` if its options cannot be passed between processes. */
export function discover(folder, cache) {
  const names = filesIn(join(folder, 'test'), /^(?!(.*\/)?reference\/).*\.m?[jt]s$/);
  const texts = new Map(names.map((name) => [name, readFileSync(join(folder, 'test', name), 'utf8')]));
  const hash = hashOf(folder, [...texts], process.env.TERMHEAP_DEEP);
  const tests = testsThatExplore(texts);
  if (tests.length === 0) return [];
  const searches = cache.read(hash) ?? record(folder, tests, join(cache.folder, `searches.${process.pid}`));
  cache.write(hash, searches);
  return searches;
}
