// Empty folders outside the checkout, and what a user does in them.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pack } from '../tarballs.mjs';
import { closureOf, PACKAGES } from '../workspace.mjs';

const scratch = mkdtempSync(join(tmpdir(), 'termheap-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** As in a user's shell: nothing of the npm script that runs the checks, but for how npm reaches its registry. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_(local_prefix|user_agent))|NODE_TEST)/.test(name),
  ),
);

export function run(cwd, command, ...args) {
  return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe', timeout: 900_000 });
}

export function emptyFolder() {
  const folder = mkdtempSync(join(scratch, 'project-'));
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }\n');
  return folder;
}

let tarballs;

export function tarballOf(name) {
  tarballs ??= pack(
    PACKAGES.map((each) => each.name),
    join(scratch, 'tarballs'),
  );
  return tarballs.get(name);
}

/** A new project with these packages. This repository's come from tarballs, with the siblings that they declare. */
export function install(...names) {
  const folder = emptyFolder();
  const specifiers = names.flatMap((name) => (name.startsWith('@termheap/') ? closureOf(name).map(tarballOf) : name));
  run(folder, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...new Set(specifiers));
  return folder;
}

/** The blocks of a Markdown file. One in `js` is a whole program, and one in `ts` a fragment. */
export function samplesOf(file, language = 'js') {
  const blocks = readFileSync(file, 'utf8').matchAll(/^```(\w*)\n(.*?)^```$/gms);
  return [...blocks].filter((block) => block[1] === language).map((block) => block[2]);
}

/** Runs a sample, and returns the values in its `console.log(...); // value` comments that it did not print. */
export function runSample(folder, source) {
  writeFileSync(join(folder, 'sample.mjs'), source);
  const lines = run(folder, process.execPath, 'sample.mjs').split('\n');
  const promised = Array.from(source.matchAll(/console\.log\(.*\); \/\/ (.*)$/gm), (match) => match[1]);
  return promised.filter((value) => !lines.includes(value));
}
