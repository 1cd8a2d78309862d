import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

const MAIN = fileURLToPath(new URL('../dist/main.js', import.meta.url));
const AS_TERMINAL = 'data:text/javascript,process.stderr.isTTY = true; process.env.TERM = "xterm"';

/** A folder with these files, and the command to run in it. Output is read byte for byte, as latin1. */
export function workspace(files: Record<string, string | Uint8Array> = {}) {
  const cwd = mkdtempSync(join(tmpdir(), 'termheap-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(cwd, name), contents);
  const run = (nodeFlags: string[], args: string[]) => {
    const { status, stdout, stderr } = spawnSync(process.execPath, [...nodeFlags, MAIN, ...args], {
      cwd,
      maxBuffer: 2 ** 28,
      input: files['-'],
    });
    return { status, stdout: stdout.toString('latin1'), stderr: stderr.toString() };
  };
  return {
    termheap: (...args: string[]) => run([], args),
    termheapOnTerminal: (...args: string[]) => run(['--import', AS_TERMINAL], args),
    path: (name = '') => join(cwd, name),
  };
}
