/** Reads a specification in the format of the Rewrite Engines Competition, with its imports. */
import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InvalidArgumentError } from '@termheap/store';
import { Declarations } from './declarations.js';
import { runMeta } from './meta.js';
import { type Names, parseRules, parseTerms } from './parser.js';
import { quote } from './scanner.js';
import { type SourceFile, splitSections } from './sections.js';
import { errorAt, markChecked, type Place, type Spec, type SpecTerm, type SpecVariable } from './spec.js';
import { readText } from './text.js';

/** What messages call a specification that is given as text. Its imports lie in the working folder. */
const TEXT_NAME = '<text>';
const HEADING = /^[^\S\r\n]*REC-SPEC\s/m;

export interface SpecWarning extends Place {
  readonly code: 'META_SKIPPED';
  /** With the file and the line. */
  readonly message: string;
}

export interface ReadOptions {
  /** Whether META blocks may run. They are awk programs, and can do anything that the process can. */
  readonly meta?: boolean;
  /** Ends the work with an `AbortError`. */
  readonly signal?: AbortSignal;
  /** Called for each META block that is skipped. */
  readonly onWarning?: (warning: SpecWarning) => void;
}

function findImport({ header }: SourceFile, name: string): string {
  const candidates = [name.toLowerCase(), name].map((base) => join(dirname(header.file), `${base}.rec`));
  const path = candidates.find((candidate) => existsSync(candidate));
  if (path === undefined) throw errorAt(header, `missing import ${quote(name)}: there is no file ${candidates[0]}`);
  return path;
}

/** Each file once, after those that it imports. */
function readFiles(source: string): SourceFile[] {
  const open = (file: string, text = readText(file)) => ({
    source: splitSections(file, text.replace(/^\ufeff/, '')),
    next: 0,
  });
  const isText = /[\r\n]/.test(source) && (HEADING.test(source) || !existsSync(source));
  const files: SourceFile[] = [];
  const path = [isText ? open(TEXT_NAME, source) : open(source)];
  const seen = new Set<string>();
  while (path.length > 0) {
    const importer = path[path.length - 1];
    if (importer.next === importer.source.imports.length) {
      files.push(importer.source);
      path.pop();
      continue;
    }
    const file = findImport(importer.source, importer.source.imports[importer.next++]);
    // The top file is resolved only now, since one with no imports may be a pipe.
    if (!isText) seen.add(realpathSync(source));
    if (!seen.has(realpathSync(file))) path.push(open(file));
    seen.add(realpathSync(file));
  }
  return files;
}

/**
 * Reads and checks the path or the text of a REC file: a string of several lines is text. Throws a `SpecError` with
 * file, line and cause. Only the EVAL terms of the top file count.
 */
export async function readSpec(source: string | URL, options: ReadOptions = {}): Promise<Spec> {
  if (typeof source !== 'string' && !(source instanceof URL && source.protocol === 'file:')) {
    throw new InvalidArgumentError('A specification is a path, a file URL, its text, or what readSpec returned.');
  }
  const files = readFiles(source instanceof URL ? fileURLToPath(source) : source);
  const declarations = new Declarations();
  const { symbols } = declarations;
  for (const file of files) declarations.readSorts(file.SORTS);
  for (const section of files.flatMap((file) => [file.CONS, file.OPNS])) declarations.readSymbols(section);

  // A file's own variables come first, then the symbols, then the variables of the files before it.
  const inherited = new Map<string, SpecVariable>();
  const names = files.map((file): Names => {
    const own = declarations.readVariables(file.VARS);
    for (const [name, variable] of own) if (!symbols.has(name)) inherited.set(name, variable);
    return { symbols, variables: new Map([...inherited, ...own]) };
  });
  const rules = files.flatMap((file, i) => parseRules(file.RULES, names[i]));

  const top = files.length - 1;
  const terms: SpecTerm[][] = [];
  for (const section of files[top].evaluated) {
    const { file, line } = section;
    if (!section.meta) terms.push(parseTerms(section, names[top]));
    else if (options.meta === true) terms.push(parseTerms(await runMeta(section, options.signal), names[top]));
    else options.onWarning?.({ code: 'META_SKIPPED', file, line, message: `${file}:${line}: skipped a META block.` });
  }
  return markChecked({ sorts: [...declarations.sorts], symbols: [...symbols.values()], rules, terms: terms.flat() });
}
