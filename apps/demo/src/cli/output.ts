/** Results go to stdout and messages to stderr. */
import { causeOf, exitWith } from './errors.js';

function stopWriting(error: NodeJS.ErrnoException): never {
  // A reader that has seen enough, such as `head`, is no failure.
  if (error.code === 'EPIPE') process.exit(0);
  exitWith(new Error(`cannot write the output: ${causeOf(error)}`));
}

export function watchOutput(): void {
  process.stdout.on('error', stopWriting);
  // With nobody left to read the messages, the results are still wanted.
  process.stderr.on('error', () => {});
}

/** Writes results. Resolves once the system has taken them, so the caller may reuse its bytes and needs no buffer. */
export function print(data: string | Uint8Array): Promise<void> {
  return new Promise((resolve) => process.stdout.write(data, (error) => (error ? stopWriting(error) : resolve())));
}

/** Writes a line on stderr. */
export function note(message: string): void {
  process.stderr.write(`${message}\n`);
}

export function warn(message: string): void {
  note(`warning: ${message}`);
}

const BYTE_UNITS = ['B', 'KiB', 'MiB', 'GiB'];

/** For example "1.5 MiB". */
export function formatBytes(bytes: number): string {
  const power = Math.min(BYTE_UNITS.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${BYTE_UNITS[power]}`;
}

/** For example "1,234,567". `Intl` would take longer to load than a small run takes. */
export function formatCount(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
}
