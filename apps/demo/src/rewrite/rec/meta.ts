/** Runs a META block: an awk program that prints more EVAL terms. */
import { spawnSync } from 'node:child_process';
import { causeOf } from '../../cli/errors.js';
import { formatBytes } from '../../cli/output.js';
import type { Section } from './sections.js';
import { errorAt } from './spec.js';

const MAX_OUTPUT_BYTES = 2 ** 26;
/** A string, a comment or a regular expression, in which nothing counts; or a brace or `function`. */
const AWK_TOKEN = /"(?:\\.|[^"\\\n])*"|#.*|(?<=[~(,=!&|]\s*)\/(?:\\.|[^/\\\n])+\/|[{}]|\bfunction\b/g;

/** Wraps all but the function definitions in BEGIN. Each line keeps its number, for awk's messages. */
function programOf(block: Section): string {
  let depth = 0;
  let inFunction = false;
  const body = block.text.replace(AWK_TOKEN, (token) => {
    if (token === 'function' && depth === 0) {
      inFunction = true;
      return '} function';
    }
    if (token === '{') depth++;
    if (token !== '}' || --depth > 0 || !inFunction) return token;
    inFunction = false;
    return '} BEGIN {';
  });
  return `${'\n'.repeat(block.line - 1)}BEGIN {${body}\n}`;
}

/** Returns what the block prints. `deadline` is a time of `performance.now()`. */
export function runMeta(block: Section, deadline: number | undefined): Section {
  const where = `${block.file}:${block.line}`;
  const { error, status, stdout, stderr } = spawnSync('awk', [programOf(block)], {
    stdio: ['ignore', 'pipe', 'pipe'],
    encoding: 'utf8',
    maxBuffer: MAX_OUTPUT_BYTES,
    timeout: deadline === undefined ? undefined : Math.max(1, Math.ceil(deadline - performance.now())),
    killSignal: 'SIGKILL',
  });
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  if (code === 'ETIMEDOUT') throw new Error(`${where}: timed out in the META block`);
  if (code === 'ENOBUFS') throw errorAt(block, `the META block prints more than ${formatBytes(MAX_OUTPUT_BYTES)}`);
  if (error) throw new Error(`${where}: the META block needs awk, which did not start: ${causeOf(error)}`);
  if (status !== 0) throw errorAt(block, `the META block failed in awk\n${stderr}`.trimEnd());
  return { file: `${where}: in the output of META`, line: 1, text: stdout, meta: false };
}
