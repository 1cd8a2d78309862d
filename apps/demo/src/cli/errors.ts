/** How the command ends: 0 on success, 1 when the run fails, 2 on bad usage or input. Never with a stack trace. */
import { getSystemErrorMap } from 'node:util';

const EXIT_FAILED = 1;
const EXIT_BAD_INPUT = 2;
const BAD_INPUT_CODES: readonly unknown[] = ['ERR_BAD_INPUT', 'ERR_BAD_SPEC'];

/** Bad usage or input. Every other error is a failed run. It is known by its code, since a bundle has its own class. */
export class InputError extends Error {
  readonly code = 'ERR_BAD_INPUT';
}

function codeOf(error: unknown): unknown {
  return (error as { code?: unknown } | undefined)?.code;
}

/** The cause of an error in words: "no such file or directory" for a system error, else its message. */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  // The library's advice names its option, which the command's user has not seen.
  if (codeOf(error) === 'ERR_HEAP_FULL') return 'the heap is full. Raise --max-bytes.';
  const { errno } = error as NodeJS.ErrnoException;
  return (errno === undefined ? undefined : getSystemErrorMap().get(errno)?.[1]) ?? error.message;
}

/** Reports an error on stderr, and ends the process and its workers. `TERMHEAP_DEBUG=1` adds the stack trace. */
export function exitWith(error: unknown): never {
  if (String(codeOf(error)).startsWith('commander.')) {
    // The argument parser has said what was wrong, or has shown the help that was asked for.
    process.exit((error as { exitCode: number }).exitCode === 0 ? 0 : EXIT_BAD_INPUT);
  }
  process.stderr.write(`error: ${causeOf(error)}\n`);
  if (process.env.TERMHEAP_DEBUG) console.error(error);
  process.exit(BAD_INPUT_CODES.includes(codeOf(error)) ? EXIT_BAD_INPUT : EXIT_FAILED);
}
