// @ts-check
// `npm run pack -- [NAME...]` fills tarballs/ with the named packages and those that they need, or with all.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pack } from './tarballs.mjs';
import { closureOf, PACKAGES, ROOT } from './workspace.mjs';

const SCOPE = '@termheap/';
const all = PACKAGES.map(({ name }) => name);
const asked = process.argv.slice(2).map((name) => (name.startsWith(SCOPE) ? name : SCOPE + name));
const unknown = asked.find((name) => !all.includes(name));
if (unknown) {
  console.error(`There is no package ${unknown}. Choose from: ${all.join(', ').replaceAll(SCOPE, '')}.`);
  process.exit(2);
}

const folder = join(ROOT, 'tarballs');
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder);
const tarballs = pack(asked.length > 0 ? asked.flatMap(closureOf) : all, folder);

// pnpm looks for a tarball's dependencies in the registry, even when they are on the same command line.
const overrides = [...tarballs].map(([name, path]) => `  '${name}': ${JSON.stringify(`file:${path}`)}\n`);
writeFileSync(join(folder, 'overrides.yaml'), `overrides:\n${overrides.join('')}`);

const quoted = /^[\w/.-]+$/.test(folder) ? folder : `'${folder.replaceAll("'", "'\\''")}'`;
console.log(`Packed ${[...tarballs.keys()].join(', ')}. In your project, run:\n\n  npm install ${quoted}/*.tgz`);
