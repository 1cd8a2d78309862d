/** Reads a specification in the format of the Rewrite Engines Competition, with its imports. */
import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { warn } from '../../cli/output.js';
import { readText } from '../../cli/text.js';
import { Declarations } from './declarations.js';
import { runMeta } from './meta.js';
import { type Names, parseRules, parseTerms } from './parser.js';
import { quote } from './scanner.js';
import { type SourceFile, splitSections } from './sections.js';
import { errorAt, type Spec, type Variable } from './spec.js';

export interface ReadOptions {
  /** Whether META blocks may run. */
  readonly meta?: boolean;
  /** How the user allows them, for the warning. */
  readonly allowMeta?: string;
  /** When to stop them, as a time of `performance.now()`. */
  readonly deadline?: number;
}

function findImport({ header }: SourceFile, name: string): string {
  const candidates = [name.toLowerCase(), name].map((base) => join(dirname(header.file), `${base}.rec`));
  const path = candidates.find((candidate) => existsSync(candidate));
  if (path === undefined) throw errorAt(header, `missing import ${quote(name)}: there is no file ${candidates[0]}`);
  return path;
}

/** Each file once, after those that it imports. */
function readFiles(top: string): SourceFile[] {
  const open = (path: string) => ({ source: splitSections(path, readText(path, { legacy: 'replace' }).text), next: 0 });
  const files: SourceFile[] = [];
  const path = [open(top)];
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
    seen.add(realpathSync(top));
    if (!seen.has(realpathSync(file))) path.push(open(file));
    seen.add(realpathSync(file));
  }
  return files;
}

/** Throws an `InputError` with file, line and cause. Only the EVAL terms of the top file count. */
export function readSpec(path: string, options: ReadOptions = {}): Spec {
  const files = readFiles(path);
  const declarations = new Declarations();
  const { symbols } = declarations;
  for (const file of files) declarations.readSorts(file.SORTS);
  for (const section of files.flatMap((file) => [file.CONS, file.OPNS])) declarations.readSymbols(section);

  // A file's own variables come first, then the symbols, then the variables of the files before it.
  const inherited = new Map<string, Variable>();
  const names = files.map((file): Names => {
    const own = declarations.readVariables(file.VARS);
    for (const [name, variable] of own) if (!symbols.has(name)) inherited.set(name, variable);
    return { symbols, variables: new Map([...inherited, ...own]) };
  });
  const rules = files.flatMap((file, i) => parseRules(file.RULES, names[i]));

  const top = files.length - 1;
  const terms = files[top].evaluated.flatMap((section) => {
    if (!section.meta) return parseTerms(section, names[top]);
    if (options.meta) return parseTerms(runMeta(section, options.deadline), names[top]);
    const advice = `It is an awk program: if you trust it, ${options.allowMeta ?? 'add --meta'}.`;
    warn(`${section.file}:${section.line}: skipped a META block. ${advice}`);
    return [];
  });
  return { sorts: [...declarations.sorts], symbols: [...symbols.values()], rules, terms };
}
