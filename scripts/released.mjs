// @ts-check
// Every export is a promise for good. released.json lists those of the releases, and `api:update` does not rewrite it.
// Run this file at a release, to add the new ones.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { ENTRIES, exportsOf, membersOf } from './declarations.mjs';

const RECORD = new URL('released.json', import.meta.url);

/** @returns {Record<string, string[]>} */
const released = () => JSON.parse(readFileSync(RECORD, 'utf8'));

/** For each entry: `Term` if it is declared, `Term.get` for a member, and `value Term` if it is there at run time. */
async function current() {
  /** @type {Record<string, string[]>} */
  const names = {};
  for (const { specifier, types, module } of ENTRIES) {
    names[specifier] = [
      ...[...exportsOf(types)].flatMap(([name, symbol]) => [
        name,
        ...membersOf(symbol).map((member) => `${name}.${member.name}`),
      ]),
      ...Object.keys(await import(pathToFileURL(module).href)).map((name) => `value ${name}`),
    ];
  }
  return names;
}

/** What a release exported, and the build lacks. */
export async function lostExports() {
  const names = await current();
  return Object.entries(released()).flatMap(([specifier, promised]) =>
    promised.filter((name) => !names[specifier]?.includes(name)).map((name) => `${name} of ${specifier}`),
  );
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const record = released();
  for (const [specifier, names] of Object.entries(await current())) {
    record[specifier] = [...new Set([...(record[specifier] ?? []), ...names])].sort();
  }
  writeFileSync(RECORD, `${JSON.stringify(record, null, 2)}\n`);
}
