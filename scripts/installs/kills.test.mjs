import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { install, run } from './folders.mjs';

const project = install('@termheap/store', '@termheap/marksweep');
cpSync(new URL('kills.mjs', import.meta.url), join(project, 'kills.mjs'));

/** Three workers die in each. */
const ROUNDS = 10;

// Deno lets a program read /proc only with all permissions.
for (const [specifier, command, ...args] of [
  ['node@20', 'node'],
  ['node@24', 'node'],
  ['bun@1', 'bun'],
  ['deno@2', 'deno', 'run', '--allow-all'],
]) {
  test(`kills cost no byte on ${specifier}, with no repair`, () => {
    const program = join(install(specifier), 'node_modules/.bin', command);
    for (const collector of ['carud', 'marksweep']) {
      const left = JSON.parse(run(project, program, ...args, 'kills.mjs', collector, String(ROUNDS)));
      assert.deepEqual({ collector, ...left }, { collector, threads: 1, tickets: 0, usedBytes: 0 });
    }
  });
}
