// @ts-check
// What the scripts need to know of the repository.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/**
 * @typedef {object} Package
 * @property {string} folder
 * @property {string} name
 * @property {string} version
 * @property {boolean} [private]
 * @property {Record<string, { types: string, default: string }>} [exports]
 * @property {Record<string, string>} [dependencies]
 */

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const COMMAND = join(ROOT, 'apps/demo/dist/main.js');
/** Real inputs that are not part of the repository. */
export const SHARED = resolve(process.env.TERMHEAP_SHARED || join(ROOT, '../shared'));

/** @type {Package[]} The packages that are published. */
export const PACKAGES = ['packages', 'apps']
  .flatMap((group) => readdirSync(join(ROOT, group)).map((name) => join(ROOT, group, name)))
  .filter((folder) => existsSync(join(folder, 'package.json')))
  .map((folder) => ({ ...JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')), folder }))
  .filter((manifest) => !manifest.private);

/**
 * A package and all of this repository's that it needs.
 * @param {string} name
 * @returns {string[]}
 */
export function closureOf(name) {
  const found = PACKAGES.find((each) => each.name === name);
  return found ? [...new Set([name, ...Object.keys(found.dependencies ?? {}).flatMap(closureOf)])].sort() : [];
}
