// @ts-check
// Makes the repository itself a package, for an install from a git URL: standalone/ gets the command with all that it needs,
// and an entry for each library. The installer knows no `workspace:`, so this builds with pnpm.
//
// npm runs it as `prepare`. pnpm runs that after each install in a clone too, which needs none of this; from a git URL it
// also runs `prepack`, which passes --prepack.
import { execSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { closureOf, PACKAGES, ROOT } from './workspace.mjs';

const COMMAND = '@termheap/demo';
const STANDALONE = join(ROOT, 'standalone');

/** @param {boolean} afresh Whether node_modules is another installer's. */
function deploy(afresh) {
  const { packageManager } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  /** @param {string} args */
  const pnpm = (args) => execSync(`npx --yes ${packageManager} ${args}`, { cwd: ROOT, stdio: ['ignore', 2, 2] });
  rmSync(STANDALONE, { recursive: true, force: true });
  if (afresh) {
    rmSync(join(ROOT, 'node_modules'), { recursive: true, force: true });
    pnpm(`install --frozen-lockfile --prod=false --filter termheap --filter ${COMMAND}...`);
  }
  pnpm(`--filter ${COMMAND}... run build`);
  pnpm(`--filter ${COMMAND} --config.node-linker=hoisted deploy --legacy --prod standalone`);
}

/** `termheap/NAME` passes on `@termheap/NAME`, so that all of them share one copy of core. */
function writeEntries() {
  for (const { name, exports = {} } of PACKAGES.filter(({ name }) => closureOf(COMMAND).includes(name))) {
    for (const path of Object.keys(exports).filter((path) => path !== './internal')) {
      const specifier = name + path.slice(1);
      const entry = join(STANDALONE, 'entries', specifier.replace('@termheap/', ''));
      mkdirSync(dirname(entry), { recursive: true });
      for (const extension of ['.js', '.d.ts']) writeFileSync(entry + extension, `export * from '${specifier}';\n`);
    }
  }
}

const byPnpm = process.env.npm_config_user_agent?.startsWith('pnpm') === true;
if (byPnpm === process.argv.includes('--prepack')) {
  deploy(!byPnpm);
  writeEntries();
  // Their links lead nowhere from there. The package has the same pages in the places that they have in the repository.
  for (const folder of [STANDALONE, ...PACKAGES.map(({ name }) => join(STANDALONE, 'node_modules', name))]) {
    for (const page of ['README.md', 'REFERENCE.md']) rmSync(join(folder, page), { force: true });
  }
}
