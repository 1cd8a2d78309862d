import { UsageError } from '../errors.js';

/** A piece of the built code. It must occur exactly once in the files that `file` selects. */
export interface CodePattern {
  /** How the file's path ends, such as `dist/heap.js`. Without it, every loaded file but the scenario's is searched. */
  readonly file?: string;
  /** In a string, any run of white space matches any other. */
  readonly find: string | RegExp;
}

/** A bug to plant. The file on disk is not touched. */
export interface Fault extends CodePattern {
  /** With a RegExp to find, `$1` and the like stand for its groups. */
  readonly replace: string;
}

export interface Match<File> {
  readonly file: File;
  readonly start: number;
  readonly end: number;
  readonly groups: readonly string[];
}

/** Finds the one match of a pattern, or with `copies` at least one. The first of `files` is the scenario's. */
export function locate<File extends { url: string; text: string }>(
  pattern: CodePattern,
  files: File[],
  copies = false,
): Match<File>[] {
  const { find, file: ending } = pattern;
  if (!(find instanceof RegExp) && (typeof find !== 'string' || find.trim() === '')) {
    throw new UsageError('A pattern needs `find`: a string that is not blank, or a RegExp.');
  }
  const expression =
    typeof find === 'string'
      ? new RegExp(
          find
            .trim()
            .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
            .replace(/\s+/g, '\\s+'),
          'g',
        )
      : new RegExp(find, `${find.flags.replace(/[gy]/g, '')}g`);
  const suffix = `/${ending?.replace(/^\.?\//, '')}`;
  const searched = ending === undefined ? files.slice(1) : files.filter(({ url }) => decodeURI(url).endsWith(suffix));
  const matches = searched.flatMap((file) =>
    [...file.text.matchAll(expression)].map((found) => ({
      file,
      start: found.index,
      end: found.index + found[0].length,
      groups: [...found],
    })),
  );
  if (matches.length === 1 || (copies && matches.length > 1)) return matches;
  if (searched.length === 0) throw new UsageError(`The scenario loads no file ${ending ?? 'besides its own'}.`);
  const places = matches.map(({ file, start }) => `\n  ${file.url}:${file.text.slice(0, start).split('\n').length}`);
  throw new UsageError(
    `The pattern \`${find}\` must match exactly once in ${ending ?? 'the loaded code'}, ` +
      `but matches ${matches.length} times.${places.join('')}`,
  );
}

/** The text that takes the place of a match. */
export function replacement(fault: Fault, match: Match<unknown>): string {
  if (typeof fault.replace !== 'string') throw new UsageError('A fault needs `replace`, a string.');
  if (typeof fault.find === 'string') return fault.replace;
  return fault.replace.replace(/\$(\d|&)/g, (_, group: string) => match.groups[group === '&' ? 0 : +group] ?? '');
}
