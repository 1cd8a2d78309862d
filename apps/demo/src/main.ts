#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { exitWith } from './cli/errors.js';
import { watchOutput } from './cli/output.js';
import { commands } from './commands.js';

process.on('uncaughtException', exitWith);
watchOutput();

const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));
const program = new Command('termheap')
  .description('Works on terms in one heap that all threads share. With no arguments, runs a short demonstration.')
  .version(version)
  .showHelpAfterError('Add --help to see the usage.')
  .exitOverride();
for (const declare of commands) declare(program);

try {
  if (process.argv.length > 2) await program.parseAsync();
  else await (await import('./demonstration.js')).demonstrate();
} catch (error) {
  exitWith(error);
}
