// @ts-check
// Turns built packages into what their users get.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { MANUAL, shipPages } from './pages.mjs';
import { PACKAGES, ROOT } from './workspace.mjs';

/** @typedef {import('./workspace.mjs').Package} Package */

/**
 * @param {string} cwd
 * @param {string[]} args
 * @param {'pipe' | 'inherit'} stdio
 */
function pnpm(cwd, args, stdio = 'pipe') {
  execFileSync(process.execPath, [join(ROOT, 'node_modules/pnpm/bin/pnpm.cjs'), ...args], {
    cwd,
    stdio,
    encoding: 'utf8',
  });
}

/** @param {Package} manifest */
const fileOf = ({ name, version }) => `${name.slice(1).replace('/', '-')}-${version}.tgz`;

/**
 * Calls `use` with a temporary workspace that holds these packages as they are published.
 * @param {Package[]} packages
 * @param {(workspace: string) => void} use
 */
function staged(packages, use) {
  const workspace = mkdtempSync(join(tmpdir(), 'termheap-pack-'));
  try {
    // pnpm picks the files, and replaces each `workspace:` with a version.
    pnpm(ROOT, [...packages.map(({ name }) => `--filter=${name}`), 'pack', '--pack-destination', workspace]);
    for (const each of packages) {
      const folder = join(workspace, basename(each.folder));
      mkdirSync(folder);
      execFileSync('tar', ['-xzf', `../${fileOf(each)}`, '--strip-components=1'], { cwd: folder });
      shipPages(each.folder, folder);
      const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
      manifest.files.push(MANUAL);
      writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
    }
    writeFileSync(join(workspace, 'pnpm-workspace.yaml'), "packages: ['*']\n");
    use(workspace);
  } finally {
    rmSync(workspace, { recursive: true, force: true });
  }
}

/**
 * @param {string[]} names
 * @param {string} destination
 * @returns {Map<string, string>} The tarball of each package.
 */
export function pack(names, destination) {
  const packages = PACKAGES.filter(({ name }) => names.includes(name));
  staged(packages, (workspace) => pnpm(workspace, ['--recursive', 'pack', '--pack-destination', destination]));
  return new Map(packages.map((each) => [each.name, join(destination, fileOf(each))]));
}

/**
 * Publishes each package whose version the registry lacks.
 * @param {string[]} flags For `pnpm publish`.
 */
export function publish(flags) {
  const args = ['--recursive', 'publish', '--access=public', '--no-git-checks', ...flags];
  staged(PACKAGES, (workspace) => pnpm(workspace, args, 'inherit'));
}
