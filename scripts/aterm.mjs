// @ts-check
// Takes real ATerm files from text to binary to text, on both collectors. They are not part of this repository:
// CONTRIBUTING.md says where they come from.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { COMMAND, SHARED } from './workspace.mjs';

const FOLDER = join(SHARED, 'aterm');

/**
 * @param {string[]} flags
 * @param {Buffer} input
 * @returns {Buffer}
 */
function convert(flags, input) {
  const args = [COMMAND, 'convert', '-', '-', '--encoding=latin1', ...flags];
  return execFileSync(process.execPath, args, { input, maxBuffer: 2 ** 30 });
}

/**
 * What printing should make of a text, worked out without the store: no white space, no `()` after a name, no `{}`.
 * @param {string} text
 * @returns {string}
 */
function normalised(text) {
  const compact = text.replace(/("(?:[^"\\]|\\.)*")|[ \t\r\n]+/gs, '$1');
  return `${compact.replace(/("(?:[^"\\]|\\.)*")(?:\(\))?|(?<=\w)\(\)|\{\}/gs, '$1')}\n`;
}

if (existsSync(FOLDER)) {
  const files = readdirSync(FOLDER).filter((name) => !/\.(md|tsv)$/.test(name));
  if (files.length === 0) throw new Error(`${FOLDER} has no terms.`);
  for (const collector of ['carud', 'marksweep']) {
    const changed = files.filter((name) => {
      const source = readFileSync(join(FOLDER, name));
      const binary = convert(['--to=bin', `--collector=${collector}`], source);
      const text = convert(['--from=bin', `--collector=${collector}`], binary).toString('latin1');
      return (
        text !== (name.endsWith('.drv') ? `${source.toString('latin1')}\n` : normalised(source.toString('latin1')))
      );
    });
    console.log(`aterm: ${collector}: ${files.length - changed.length} of ${files.length} survive`, ...changed);
    if (changed.length > 0) process.exitCode = 1;
  }
} else console.log(`aterm: skipped, since there is no ${FOLDER}`);
