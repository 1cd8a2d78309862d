/** A checked specification: every term in it is well sorted, and every variable is bound. */
import { SpecError } from '../errors.js';

/** A line of a file. */
export interface Place {
  readonly file: string;
  readonly line: number;
}

export function errorAt({ file, line }: Place, cause: string): SpecError {
  return new SpecError(`${file}:${line}: ${cause}`);
}

/** A constructor or an operation. To the engine, an operation is a symbol that has rules. */
export interface SpecSymbol {
  /** Its position in `Spec.symbols`. */
  readonly index: number;
  readonly name: string;
  readonly argumentSorts: readonly string[];
  readonly sort: string;
  readonly place: Place;
  /** @internal Whether the compiler has added it. */
  readonly added?: boolean;
  /** @internal On an operation that the compiler adds: its one rule is no rewrite of the file's. See compile/chains.ts. */
  readonly chain?: boolean;
  /** @internal On a constructor that the compiler adds: the index of the operation whose irreducible calls it builds. */
  readonly standsFor?: number;
}

export interface SpecVariable {
  readonly kind: 'variable';
  readonly name: string;
  readonly sort: string;
}

export interface SpecApplication {
  readonly kind: 'application';
  readonly symbol: SpecSymbol;
  readonly args: readonly SpecTerm[];
}

export type SpecTerm = SpecVariable | SpecApplication;

export interface Condition {
  readonly left: SpecTerm;
  readonly right: SpecTerm;
  /** `=`, as opposed to `<>`. */
  readonly equal: boolean;
}

export interface Rule {
  readonly left: SpecApplication;
  readonly right: SpecTerm;
  readonly conditions: readonly Condition[];
  readonly place: Place;
}

export interface Spec {
  readonly sorts: readonly string[];
  readonly symbols: readonly SpecSymbol[];
  /** In the order in which they are tried. */
  readonly rules: readonly Rule[];
  /** The EVAL terms. They have no variables. */
  readonly terms: readonly SpecTerm[];
}

const checked = new WeakSet<object>();

/** Vouches for a specification, which the compiler trusts. */
export function markChecked(spec: Spec): Spec {
  checked.add(spec);
  return spec;
}

export function isSpec(value: unknown): value is Spec {
  return checked.has(value as object);
}

export function sortOf(term: SpecTerm): string {
  return term.kind === 'variable' ? term.sort : term.symbol.sort;
}

/** The terms that a rule evaluates. */
export function sidesOf({ right, conditions }: Rule): SpecTerm[] {
  return [right, ...conditions.flatMap((condition) => [condition.left, condition.right])];
}

/** The terms and all their subterms. */
export function subterms(roots: readonly SpecTerm[]): SpecTerm[] {
  const all = [...roots];
  for (const term of all) if (term.kind === 'application') for (const arg of term.args) all.push(arg);
  return all;
}

const NONE: readonly never[] = [];

/** Visits a term from the leaves up, without recursion. `visit` gets what it returned for the arguments. */
export function foldTerm<T>(root: SpecTerm, visit: (term: SpecTerm, args: readonly T[]) => T): T {
  const path = [root];
  /** For each term on the path, where the results of its arguments begin. */
  const starts = [0];
  const results: T[] = [];
  while (path.length > 0) {
    const term = path[path.length - 1];
    const start = starts[starts.length - 1];
    if (term.kind === 'application' && results.length - start < term.args.length) {
      path.push(term.args[results.length - start]);
      starts.push(results.length);
    } else {
      results.push(visit(term, start === results.length ? NONE : results.splice(start)));
      path.pop();
      starts.pop();
    }
  }
  return results[0];
}
