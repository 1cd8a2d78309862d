// Keeps results between runs, each under a hash of all that it depends on.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { ROOT } from '../workspace.mjs';

export function hashOf(...texts) {
  return createHash('sha256').update(JSON.stringify(texts)).digest('hex').slice(0, 32);
}

/** The paths below a folder that match, relative to it and with forward slashes. */
export function filesIn(folder, pattern) {
  const names = readdirSync(folder, { recursive: true }).map((name) => name.replaceAll('\\', '/'));
  return names.filter((name) => pattern.test(name)).sort();
}

const TOOLS = hashOf(
  ['scripts/mutants', 'packages/testkit/dist'].map((folder) =>
    filesIn(join(ROOT, folder), /\.m?js$/).map((name) => readFileSync(join(ROOT, folder, name), 'utf8')),
  ),
);

export class Cache {
  constructor(folder) {
    this.folder = join(folder, TOOLS);
    mkdirSync(this.folder, { recursive: true });
  }

  read(hash) {
    const path = join(this.folder, hash);
    return existsSync(path) ? deserialize(readFileSync(path)) : undefined;
  }

  write(hash, value) {
    const path = join(this.folder, hash);
    writeFileSync(`${path}.${process.pid}`, serialize(value));
    renameSync(`${path}.${process.pid}`, path);
  }
}
