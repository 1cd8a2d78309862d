// @ts-check
// Makes the links of a package's pages work where it is installed. In the repository they lead to other packages and to
// docs/, so the package gets a copy of what they lead to, in manual/.
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { ROOT } from './workspace.mjs';

export const MANUAL = 'manual';
/** A larger file, such as a screenshot, is not worth a copy in every package. */
const MAX_BYTES = 100_000;

/** A block of code, a span of code, or a link or an image with its text and its target. */
const TOKEN = /^ *(`{3,}).*?^ *\1|(`+)[^`]+\2|(!?)\[((?:[^[\]`]|`[^`]*`|\[[^[\]]*\])*)\]\(([^()\s]+)\)/gms;

/**
 * @param {string} folder
 * @param {string} path
 */
const holds = (folder, path) => relative(folder, path).split(sep)[0] !== '..';

/**
 * Rewrites the pages of an unpacked package, and adds all that they lead to. A link to a large file, or to a folder with no
 * README, becomes its text. One to a file that does not exist stays, for `test:install` to find.
 * @param {string} source The package in the repository.
 * @param {string} unpacked
 */
export function shipPages(source, unpacked) {
  /** @type {Map<string, string>} Where each file of the repository goes. It grows while it is walked. */
  const places = new Map();
  for (const file of readdirSync(unpacked, { recursive: true, encoding: 'utf8' })) {
    if (file.endsWith('.md')) places.set(join(source, file), join(unpacked, file));
  }

  /** @param {string} target */
  function placeOf(target) {
    const packed = join(unpacked, relative(source, target));
    if (existsSync(join(target, 'README.md'))) return placeOf(join(target, 'README.md'));
    if (holds(source, target) && existsSync(packed)) return packed;
    const stats = statSync(target);
    if (stats.isDirectory() || (stats.size > MAX_BYTES && !target.endsWith('.md'))) return undefined;
    places.set(target, join(unpacked, MANUAL, relative(ROOT, target)));
    return places.get(target);
  }

  for (const [from, to] of places) {
    mkdirSync(dirname(to), { recursive: true });
    if (!from.endsWith('.md')) {
      copyFileSync(from, to);
      continue;
    }
    const page = readFileSync(from, 'utf8').replace(TOKEN, (token, _fence, _ticks, bang, text, href) => {
      if (href === undefined || /^(#|[a-z]+:)/i.test(href)) return token;
      const [path, anchor] = href.split(/(?=#)/);
      const target = resolve(dirname(from), decodeURI(path));
      if (!holds(ROOT, target) || !existsSync(target)) return token;
      const place = placeOf(target);
      if (place === undefined) return text;
      return `${bang}[${text}](${encodeURI(relative(dirname(to), place).replaceAll(sep, '/'))}${anchor ?? ''})`;
    });
    writeFileSync(to, page);
  }
}
