/**
 * Turns the rules of one operation into a decision tree.
 *
 * A run of rules that all look at one place becomes one switch on it. A rule that does not look there comes after the
 * switch, and is not copied into each branch: so the order of the rules holds, and the code grows as the rules do.
 */
import type { Layout } from '../engine/layout.js';
import { foldTerm, type Rule, type SpecSymbol, type SpecTerm } from '../rec/spec.js';
import { isConstant, type Place, type Value, type Values } from './values.js';

export interface Comparison {
  readonly left: Value;
  readonly right: Value;
  readonly equal: boolean;
}

/** A rule whose patterns have matched. */
export interface Leaf {
  readonly conditions: readonly Comparison[];
  readonly result: Value;
}

/** What a place is to be: this immediate, or a term of this symbol, which has arguments. */
export type Test = number | SpecSymbol;

export interface Switch {
  readonly place: Place;
  /** Whether one of the cases is sure to hold. */
  readonly isComplete: boolean;
  readonly cases: readonly (readonly [Test, Tree])[];
}

/** What to try, in order, until a rule applies. */
export type Tree = readonly (Leaf | Switch)[];

interface Row extends Leaf {
  /** What is still to be found. */
  readonly tests: Map<Place, Test>;
}

function rowOf(rule: Rule, values: Values, layout: Layout): Row {
  const tests: [Place, Test][] = [];
  const variables = new Map<string, Place>();
  const conditions: Comparison[] = [];
  /** A subterm of the left side is a normal form that exists already, so the right side need not make it again. */
  const matched = new Map<Value, Place>();
  const apply = (symbol: SpecSymbol, args: readonly Value[]): Value => {
    const value = values.apply(symbol, args);
    return matched.get(value) ?? value;
  };
  // The reader bounds the size of a left side, and so this recursion.
  const match = (pattern: SpecTerm, place: Place): Value => {
    if (pattern.kind === 'variable') {
      const first = variables.get(pattern.name);
      if (first) conditions.push({ left: first, right: place, equal: true });
      else variables.set(pattern.name, place);
      return first ?? place;
    }
    const { symbol } = pattern;
    const before = tests.length;
    tests.push([place, pattern.args.length === 0 ? layout.forms[symbol.index].header : symbol]);
    const args = pattern.args.map((arg, i) => match(arg, values.child(place, symbol, i)));
    const value = values.apply(symbol, args);
    if (value.kind === 'immediate' && args.length > 0)
      tests.splice(before, Infinity, [values.whole(place), Number(value.code)]);
    if (!isConstant(value)) matched.set(value, place);
    return matched.get(value) ?? value;
  };
  const evaluate = (root: SpecTerm): Value =>
    foldTerm<Value>(root, (term, args) =>
      term.kind === 'variable' ? (variables.get(term.name) as Place) : apply(term.symbol, args),
    );

  for (const [i, pattern] of rule.left.args.entries()) match(pattern, values.parameter(rule.left.symbol, i));
  for (const { left, right, equal } of rule.conditions) {
    conditions.push({ left: evaluate(left), right: evaluate(right), equal });
  }
  return { tests: new Map(tests), conditions, result: evaluate(rule.right) };
}

/** Of the places that `rows[start]` can look at now, the one that the longest run of rows looks at. */
function bestPlace(rows: readonly Row[], start: number): { place: Place; end: number } | undefined {
  const { tests } = rows[start];
  let best: { place: Place; end: number } | undefined;
  for (const place of tests.keys()) {
    if (tests.has(place.args[0] as Place)) continue;
    let end = start + 1;
    while (end < rows.length && rows[end].tests.has(place)) end++;
    if (!best || end > best.end) best = { place, end };
  }
  return best;
}

function treeOf(rows: readonly Row[], isComplete: (place: Place, cases: number) => boolean): Tree {
  const tree: (Leaf | Switch)[] = [];
  for (let start = 0; start < rows.length; ) {
    const best = bestPlace(rows, start);
    if (!best) {
      tree.push(rows[start]);
      if (rows[start++].conditions.length === 0) break;
      continue;
    }
    const branches = new Map<Test, Row[]>();
    for (const row of rows.slice(start, best.end)) {
      const test = row.tests.get(best.place) as Test;
      row.tests.delete(best.place);
      if (!branches.get(test)?.push(row)) branches.set(test, [row]);
    }
    const cases: [Test, Tree][] = [];
    for (const [test, branch] of branches) cases.push([test, treeOf(branch, isComplete)]);
    tree.push({ place: best.place, cases, isComplete: isComplete(best.place, cases.length) });
    start = best.end;
  }
  return tree;
}

export function decisionTree(rules: readonly Rule[], values: Values, layout: Layout): Tree {
  const isComplete = ({ sort, isWhole }: Place, cases: number): boolean =>
    !isWhole && layout.sorts[sort].closed && cases === layout.sorts[sort].constructors;
  return treeOf(
    rules.map((rule) => rowOf(rule, values, layout)),
    isComplete,
  );
}

export function leavesOf(tree: Tree): Leaf[] {
  const leaves: Leaf[] = [];
  const pending = [...tree];
  for (const step of pending) {
    if ('result' in step) leaves.push(step);
    else for (const [, branch] of step.cases) for (const each of branch) pending.push(each);
  }
  return leaves;
}
