// @ts-check
// Plants faults in a scratch project that has this project's biome.json, and expects the lint to refuse each of them.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const STORE = 'packages/store/src';
const LAYERS = ['nodes', 'shared', 'thread', 'js', 'edit', 'formats', 'api'];

/**
 * @param {Record<string, string>} files The text of each, by its path.
 * @returns {{ status: number | null, faults: string[] }} Each fault is a rule and a path.
 */
function lint(files) {
  const folder = mkdtempSync(join(tmpdir(), 'termheap-layers-'));
  try {
    copyFileSync(join(ROOT, 'biome.json'), join(folder, 'biome.json'));
    for (const [path, text] of Object.entries({ ...files, '.gitignore': 'node_modules\n', 'package.json': '{}' })) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), text);
    }
    const biome = join(ROOT, 'node_modules/@biomejs/biome/bin/biome');
    const flags = ['lint', '--reporter=github', '--max-diagnostics=none', '.'];
    const { status, stdout } = spawnSync(process.execPath, [biome, ...flags], { cwd: folder, encoding: 'utf8' });
    const found = stdout.matchAll(/^::error title=lint\/\w+\/(\w+),file=[^,]*?((?:packages|apps)\/[^,]+)/gm);
    return { status, faults: Array.from(found, ([, rule, path]) => `${rule} ${path}`).sort() };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** @param {string} from */
const importing = (from) => `import { value as other } from '${from}';\nexport const value = () => other;\n`;

test('a circle of imports is refused in any package', () => {
  const files = Object.fromEntries(
    ['packages/core/src', 'apps/demo/src'].flatMap((folder) => [
      [`${folder}/a.ts`, importing('./b.js')],
      [`${folder}/b.ts`, importing('./c.js')],
      [`${folder}/c.ts`, importing('./a.js')],
    ]),
  );
  const faults = Object.keys(files).map((path) => `noImportCycles ${path}`);
  assert.deepEqual(lint(files), { status: 1, faults: faults.sort() });
});

test("an import against the store's order is refused, even of a type, and every other one passes", () => {
  /** @type {Record<string, string>} */
  const files = {};
  const faults = [];
  for (const [rank, layer] of LAYERS.entries()) {
    files[`${STORE}/${layer}/leaf.ts`] = 'export const value = 1;\nexport type Value = 1;\n';
    for (const [otherRank, other] of LAYERS.entries()) {
      const [ofValue, ofType] = [`${STORE}/${layer}/to-${other}.ts`, `${STORE}/${layer}/inner/to-${other}.ts`];
      files[ofValue] = importing(`../${other}/leaf.js`);
      files[ofType] = `import type { Value } from '../../${other}/leaf.js';\nexport type Values = Value[];\n`;
      if (otherRank > rank) faults.push(`noRestrictedImports ${ofValue}`, `noRestrictedImports ${ofType}`);
    }
  }
  assert.deepEqual(lint(files), { status: 1, faults: faults.sort() });
});

test('every part of the store has its place in the order', () => {
  assert.deepEqual(readdirSync(join(ROOT, STORE)).sort(), [...LAYERS, 'errors.ts', 'index.ts'].sort());
});
