/** Runs a META block: an awk program that prints more EVAL terms. */
import { execFile } from 'node:child_process';
import { TermheapError } from '@termheap/store';
import { AbortError } from '../errors.js';
import type { Section } from './sections.js';
import { errorAt } from './spec.js';
import { causeOf } from './text.js';

const MAX_OUTPUT_MIB = 64;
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

/** Returns what the block prints. */
export function runMeta(block: Section, signal: AbortSignal | undefined): Promise<Section> {
  const where = `${block.file}:${block.line}`;
  const explain = (error: NodeJS.ErrnoException, stderr: string): Error => {
    if (signal?.aborted) return new AbortError(`${where}: aborted in the META block`, signal);
    if (error.code === 'ERR_CHILD_PROCESS_STDIO_MAXBUFFER') {
      return errorAt(block, `the META block prints more than ${MAX_OUTPUT_MIB} MiB`);
    }
    if (error.errno === undefined) return errorAt(block, `the META block failed in awk\n${stderr}`.trimEnd());
    const message = `${where}: the META block needs awk, which did not start: ${causeOf(error)}`;
    return new TermheapError('ERR_NO_AWK', message, { cause: error });
  };
  const options = { maxBuffer: MAX_OUTPUT_MIB * 2 ** 20, signal, killSignal: 'SIGKILL' } as const;
  return new Promise((resolve, reject) => {
    const end = (error: Error | null, text: string, stderr: string): void => {
      if (error) reject(explain(error, stderr));
      else resolve({ file: `${where}: in the output of META`, line: 1, text, meta: false });
    };
    try {
      execFile('awk', [programOf(block)], options, end).stdin?.end();
    } catch (error) {
      end(error as Error, '', (error as Error).message);
    }
  });
}
