/** Loads a scenario's module and all that it imports: reads, plants faults, rewrites, and lets Node link the result. */
import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { AnyNode } from 'acorn';
import { moduleResolve } from 'import-meta-resolve';
import { messageOf, UsageError } from '../errors.js';
import { type Edit, Locations } from './locations.js';
import { type CodePattern, type Fault, locate, replacement } from './patterns.js';
import { Rewriter } from './rewrite.js';
import { captureFinder } from './scopes.js';
import { mentions, parseModule, walk } from './syntax.js';

export interface Program {
  readonly exports: Readonly<Record<string, unknown>>;
  readonly locations: Locations;
}

interface Parsed {
  readonly tree: AnyNode;
  readonly semicolons: Set<number>;
  readonly imports: { node: AnyNode; url: string; copy: string | undefined }[];
  readonly getters: string[];
  readonly isModule: boolean;
  /** By all else that the rewriter is given: a planted fault leaves the other files as they were. */
  readonly rewritten: Map<string, string>;
}

interface File {
  readonly url: string;
  readonly original: string;
  text: string;
  readonly edits: Edit[];
  readonly tolerated: [number, number][];
}

const KIT = new URL('../', import.meta.url).href;
const CONDITIONS = new Set(['node', 'import']);
const STAND_INS = 'hooks as $$, atomics as Atomics, SilentRegistry as FinalizationRegistry';
const COPY = /\?copy=\w+$/;
const parsedFiles = new Map<string, Parsed>();
const programs = new Map<string, Promise<Program>>();

function parseFile({ url, text }: File): Parsed {
  const key = `${url}\n${text}`;
  const known = parsedFiles.get(key);
  if (known !== undefined) return known;
  const semicolons = new Set<number>();
  let tree: ReturnType<typeof parseModule>;
  try {
    tree = parseModule(text, (at) => semicolons.add(at));
  } catch (cause) {
    throw new UsageError(`${url} is not a JavaScript module: ${messageOf(cause)}`, { cause });
  }
  const isModule = tree.body.some((statement) => /^(Import|Export)/.test(statement.type));
  const parsed: Parsed = { tree, semicolons, imports: [], getters: [], isModule, rewritten: new Map() };
  walk(tree, (node) => {
    if ('source' in node && node.source?.type === 'Literal' && typeof node.source.value === 'string') {
      const specifier = node.source.value;
      const target = resolve(specifier.replace(COPY, ''), url, node.type === 'ImportExpression');
      if (target !== undefined)
        parsed.imports.push({ node: node.source, url: target, copy: COPY.exec(specifier)?.[0] });
    } else if (node.type === 'MethodDefinition' && node.kind === 'get' && node.key.type === 'Identifier') {
      if (mentions(node.value, ({ type }) => type === 'CallExpression')) parsed.getters.push(node.key.name);
    }
    return true;
  });
  parsedFiles.set(key, parsed);
  return parsed;
}

function resolve(specifier: string, parent: string, optional: boolean): string | undefined {
  try {
    return moduleResolve(specifier, new URL(parent), CONDITIONS).href;
  } catch (cause) {
    if (optional) return undefined;
    throw new UsageError(`Cannot load '${specifier}' from ${parent}: ${messageOf(cause)}`, { cause });
  }
}

function readFile(url: string): File {
  const original = readFileSync(new URL(url), 'utf8').replace(/^\uFEFF?(#!.*)?/, '');
  return { url, original, text: original, edits: [], tolerated: [] };
}

/** Adds to `files` every ES module that they import. Built-ins, CommonJS, JSON and the kit itself load as they are. */
function gather(files: Map<string, File>): void {
  for (const file of files.values()) {
    for (const { url } of parseFile(file).imports) {
      if (files.has(url) || url.startsWith(KIT) || !/^file:.*\.m?js$/.test(url)) continue;
      const imported = readFile(url);
      if (/\b(import|export)\b/.test(imported.text) && parseFile(imported).isModule) files.set(url, imported);
    }
  }
}

/** A module and all that it imports, by URL. */
export function readProgram(entry: string): Map<string, File> {
  const files = new Map([[entry, readFile(entry)]]);
  gather(files);
  return files;
}

/** Loads the files of `readProgram`, as their `text` has them. */
export async function buildProgram(
  files: Map<string, File>,
  faults: readonly Fault[],
  tolerate: readonly CodePattern[],
  /** Whether the text has several copies of some statements, so that a tolerated read may occur more than once. */
  copies = false,
): Promise<Program> {
  const [entry] = files.keys();
  for (const fault of faults) {
    const [match] = locate(fault, [...files.values()]);
    const { file, start, end } = match;
    const text = replacement(fault, match);
    file.text = file.text.slice(0, start) + text + file.text.slice(end);
    file.edits.push({ start, removed: end - start, added: text.length });
  }
  gather(files);
  for (const pattern of tolerate) {
    for (const { file, start, end } of locate(pattern, [...files.values()], copies)) file.tolerated.push([start, end]);
  }
  const getters = new Set([...files.values()].flatMap((file) => parseFile(file).getters));
  const locations = new Locations();
  const instances = new Map<string, { name: string; file: File; copy: string }>();
  const nameOf = (file: File, copy: string): string => {
    const instance = instances.get(file.url + copy) ?? { name: `module-${instances.size}.mjs`, file, copy };
    instances.set(file.url + copy, instance);
    return instance.name;
  };
  const first = nameOf(files.get(entry) as File, '');
  const folder = mkdtempSync(join(tmpdir(), 'testkit-'));
  try {
    for (const { name, file, copy } of instances.values()) {
      const { tree, semicolons, imports, rewritten } = parseFile(file);
      const specifiers = new Map<AnyNode, string>();
      for (const imported of imports) {
        const target = files.get(imported.url);
        specifiers.set(
          imported.node,
          JSON.stringify(target ? `./${nameOf(target, imported.copy ?? copy)}` : imported.url),
        );
      }
      const key = JSON.stringify([[...specifiers.values()], [...getters], file.tolerated]);
      const body =
        rewritten.get(key) ??
        new Rewriter({ ...file, semicolons, specifiers, getters, capturesOf: captureFinder(tree) }).emit(tree, {});
      rewritten.set(key, body);
      const head = `import { ${STAND_INS} } from ${JSON.stringify(`${KIT}run/hooks.js`)};`;
      const code = `${head} ${body}`;
      locations.modules.set(name, { ...file, code });
      writeFileSync(join(folder, name), code);
    }
    return { exports: await import(/* @vite-ignore */ pathToFileURL(join(folder, first)).href), locations };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Loads a program, once for each combination of arguments. */
export function loadProgram(
  module: URL | string,
  faults: readonly Fault[],
  tolerate: readonly CodePattern[],
): Promise<Program> {
  let entry: string;
  try {
    entry = pathToFileURL(realpathSync(String(module).startsWith('file:') ? new URL(module) : module)).href;
  } catch (cause) {
    throw new UsageError(`Cannot find the scenario module ${String(module)}.`, { cause });
  }
  const key = JSON.stringify([entry, faults, tolerate], (_, value) => (value instanceof RegExp ? [`${value}`] : value));
  const program = programs.get(key) ?? buildProgram(readProgram(entry), faults, tolerate);
  programs.set(key, program);
  return program;
}
