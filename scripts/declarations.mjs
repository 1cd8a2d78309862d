// @ts-check
// What the built packages export, as a user's compiler sees it.
import { basename, join } from 'node:path';
import ts from 'typescript';
import { PACKAGES } from './workspace.mjs';

/** Each public entry of each package. `./internal` is none: only this repository's packages use it, at an exact version. */
export const ENTRIES = PACKAGES.flatMap(({ name, folder, exports = {} }) =>
  Object.entries(exports)
    .filter(([path, target]) => path !== './internal' && target.types)
    .map(([path, target]) => ({
      folder,
      specifier: name + path.slice(1),
      record: basename(folder) + path.slice(1).replaceAll('/', '-'),
      types: join(folder, target.types),
      module: join(folder, target.default),
    })),
);

const program = ts.createProgram(
  ENTRIES.map(({ types }) => types),
  { strict: true, module: ts.ModuleKind.NodeNext, lib: ['lib.esnext.d.ts'], types: [] },
);
export const checker = program.getTypeChecker();

/** @param {ts.Symbol} symbol */
export function resolveAlias(symbol) {
  return symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

/**
 * Whether a declaration is this repository's, and not the language's.
 * @param {ts.Node} node
 */
export function isOurs(node) {
  return !program.isSourceFileDefaultLibrary(node.getSourceFile());
}

/**
 * @param {string} types An entry's declarations.
 * @returns {Map<string, ts.Symbol>}
 */
export function exportsOf(types) {
  const file = program.getSourceFile(types);
  const module = file && checker.getSymbolAtLocation(file);
  if (!module) throw new Error(`${types} is missing. Build first.`);
  return new Map(checker.getExportsOfModule(module).map((symbol) => [symbol.name, resolveAlias(symbol)]));
}

/**
 * The public members of a class or an interface, with the static and the inherited ones.
 * @param {ts.Symbol} symbol
 * @returns {{ name: string, declarations: ts.Declaration[] }[]}
 */
export function membersOf(symbol) {
  if (!(symbol.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface))) return [];
  const statics = symbol.flags & ts.SymbolFlags.Class ? checker.getTypeOfSymbol(symbol).getProperties() : [];
  return [...statics, ...checker.getDeclaredTypeOfSymbol(symbol).getProperties()].flatMap((member) => {
    const declarations = (member.declarations ?? []).filter(
      (node) => isOurs(node) && !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private),
    );
    const name = declarations[0] && ts.getNameOfDeclaration(declarations[0])?.getText();
    return name && name[0] !== '#' ? [{ name, declarations }] : [];
  });
}
