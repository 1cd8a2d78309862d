/** Finds out whether some rule applies to every call of an operation, if its arguments are made of constructors. */
import { foldTerm, type Rule, type SpecApplication, type SpecSymbol, type SpecTerm } from '../rec/spec.js';

/** The search is exponential at worst. An operation that takes more steps for each of its tests counts as partial. */
const STEPS_PER_TEST = 200;

/** That a value has one of `choices` possible outcomes: a constructor at its top, or whether two terms are equal. */
interface Test {
  /** The same number for the same value, in all rules of the operation. */
  readonly value: number;
  readonly outcome: SpecSymbol | boolean;
  readonly choices: number;
  /** The sort whose constructors those choices are. */
  readonly sort?: string;
}

/** The constructors of each sort, and whether they are all constants. */
export type Constructors = ReadonlyMap<
  string,
  { readonly all: ReadonlySet<SpecSymbol>; readonly isEnumeration: boolean }
>;

/** The tests of a rule, each after those of the places above it. Undefined if it can only match an irreducible call. */
function testsOf(rule: Rule, constructors: Constructors, number: (key: string) => number): Test[] | undefined {
  const tests: Test[] = [];
  const variables = new Map<string, number>();
  const isConstructor = (symbol: SpecSymbol): boolean => constructors.get(symbol.sort)?.all.has(symbol) === true;
  const has = (value: number, symbol: SpecSymbol): void => {
    tests.push({ value, outcome: symbol, choices: constructors.get(symbol.sort)?.all.size ?? 0, sort: symbol.sort });
  };
  const same = (first: number, second: number, outcome: boolean): void => {
    tests.push({ value: number(`${Math.min(first, second)}=${Math.max(first, second)}`), outcome, choices: 2 });
  };
  const patterns = rule.left.args.map((pattern, i) => ({ pattern, place: number(`argument ${i}`) }));
  for (const { pattern, place } of patterns) {
    if (pattern.kind === 'variable') {
      const first = variables.get(pattern.name);
      if (first === undefined) variables.set(pattern.name, place);
      else same(first, place, true);
      continue;
    }
    if (!isConstructor(pattern.symbol)) return undefined;
    has(place, pattern.symbol);
    for (const [i, arg] of pattern.args.entries()) {
      patterns.push({ pattern: arg, place: number(`${place}.${pattern.symbol.index}.${i}`) });
    }
  }

  const numberOf = (root: SpecTerm): number =>
    foldTerm<number>(root, (term, args) =>
      term.kind === 'variable' ? (variables.get(term.name) as number) : number(`${term.symbol.index}(${args})`),
    );
  const isConstant = (term: SpecTerm): term is SpecApplication =>
    term.kind === 'application' && term.args.length === 0 && isConstructor(term.symbol);
  const isEnumeration = (sort: string): boolean => constructors.get(sort)?.isEnumeration === true;
  for (const { left, right, equal } of rule.conditions) {
    // `= true` and `= false` cover a value between them, and so do `= z` and `<> z`.
    if (equal && isConstant(right) && isEnumeration(right.symbol.sort)) has(numberOf(left), right.symbol);
    else same(numberOf(left), numberOf(right), equal);
  }
  return tests;
}

/**
 * Returns the sorts that must have only constructors for the rules to cover every call, or undefined if they may not
 * cover it even then.
 */
export function coverage(rules: readonly Rule[], constructors: Constructors): Set<string> | undefined {
  const numbers = new Map<string, number>();
  const number = (key: string): number => numbers.get(key) ?? numbers.set(key, numbers.size).size - 1;
  const all = rules.map((rule) => testsOf(rule, constructors, number)).filter((tests) => tests !== undefined);
  const assumed = new Set<string>();
  let steps = all.reduce((sum, tests) => sum + STEPS_PER_TEST * (tests.length + 1), 0);
  // Each entry is a set of calls, given by the rules that may still apply and the tests that these have left.
  const open = [all];
  for (let rows = open.pop(); rows; rows = open.pop()) {
    if (rows.some((tests) => tests.length === 0)) continue;
    if (rows.length === 0 || steps < 0) return undefined;
    const { value, choices, sort } = rows[0][0];
    const indifferent: Test[][] = [];
    const branches = new Map<Test['outcome'], Test[][]>();
    for (const tests of rows) {
      steps -= tests.length;
      const [own, ...repeated] = tests.filter((test) => test.value === value);
      const rest = tests.filter((test) => test.value !== value);
      if (!own) indifferent.push(tests);
      else if (repeated.some(({ outcome }) => outcome !== own.outcome)) continue;
      else if (!branches.get(own.outcome)?.push(rest)) branches.set(own.outcome, [rest]);
    }
    // If an outcome has only the indifferent rules and they cover it, they cover the others too.
    if (branches.size < choices) open.push(indifferent);
    else {
      if (sort !== undefined) assumed.add(sort);
      steps -= branches.size * indifferent.length;
      if (steps < 0) return undefined;
      for (const branch of branches.values()) open.push([...branch, ...indifferent]);
    }
  }
  return assumed;
}
