// Reads a package's list of harmless mutants: each reason is followed by the keys that it covers, indented.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const HARMLESS = 'test/harmless-mutants.txt';

/** Returns the keys. */
export function readHarmless(folder) {
  const path = join(folder, HARMLESS);
  const keys = new Set();
  const lines = existsSync(path)
    ? readFileSync(path, 'utf8')
        .replace(/^\uFEFF/, '')
        .split(/\r\n?|\n/)
    : [];
  let hasReason = false;
  for (const [index, line] of lines.entries()) {
    const text = line.trim();
    if (text === '' || !/^\s/.test(line)) hasReason = text !== '';
    else if (!hasReason)
      throw new Error(`${path}:${index + 1}: a mutant needs a reason above it, with no blank line between.`);
    else if (keys.has(text)) throw new Error(`${path}:${index + 1}: this mutant is listed twice.`);
    else keys.add(text);
  }
  return keys;
}
