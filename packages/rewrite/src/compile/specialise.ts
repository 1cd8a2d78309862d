/**
 * Removes the nodes that would be built only to be taken apart, and the rules that no EVAL term can reach.
 *
 * A call `f(pair(A, B))` becomes `f1(A, B)`, where the new operation f1 has those rules of f that can match a pair. This
 * is call-pattern specialisation, one constructor at a time.
 */
import {
  foldTerm,
  type Rule,
  type Spec,
  type SpecApplication,
  type SpecSymbol,
  type SpecTerm,
  sidesOf,
  subterms,
} from '../rec/spec.js';
import { shapesIn } from './shapes.js';
import type { Sorts } from './sorts.js';

/** Bounds on the new code: constructors removed from one call, arguments, and rules in all. */
const MAX_UNFOLDINGS = 3;
const MAX_ARITY = 8;
const MAX_NEW_RULES = 500;
/** An operation with a larger rule than this is not copied. */
const MAX_RULE_SIZE = 100;

interface Operation {
  readonly symbol: SpecSymbol;
  readonly rules: readonly Rule[];
  readonly unfoldings: number;
}

function application(symbol: SpecSymbol, args: readonly SpecTerm[]): SpecApplication {
  return { kind: 'application', symbol, args };
}

/** No variable of a file has a `#` in its name. */
function variablesFor(symbol: SpecSymbol, prefix: string): SpecTerm[] {
  return symbol.argumentSorts.map((sort, i) => ({ kind: 'variable', name: `${prefix}#${i}`, sort }));
}

function isVariable(term: SpecTerm, variable: SpecTerm): boolean {
  return term.kind === 'variable' && variable.kind === 'variable' && term.name === variable.name;
}

function mapSides(rule: Rule, map: (side: SpecTerm) => SpecTerm): Rule {
  const conditions = rule.conditions.map((each) => ({ ...each, left: map(each.left), right: map(each.right) }));
  return { ...rule, conditions, right: map(rule.right) };
}

/** The subterms of a rule that have a variable and occur only once in it. Any other has its node anyway. */
function loneSubterms(rule: Rule): Set<SpecTerm> {
  const lone = [...shapesIn(rule)].filter(([, { ground, occurrences }]) => !ground && occurrences === 1);
  return new Set(lone.map(([term]) => term));
}

/** Whether unfolding the argument at `position` saves a node, and never builds it twice in its place. */
function isWorthUnfolding({ rules, unfoldings }: Operation, position: number): boolean {
  const isMatched = rules.some(({ left }) => left.args[position].kind === 'application');
  const usesAtMostOnce = (rule: Rule): boolean => {
    const pattern = rule.left.args[position];
    const parts = subterms([rule.left, ...sidesOf(rule)]);
    const occurrences = parts.filter((part) => isVariable(part, pattern));
    return parts.length <= MAX_RULE_SIZE && occurrences.length <= 2;
  };
  return unfoldings < MAX_UNFOLDINGS && (isMatched || unfoldings > 0) && rules.every(usesAtMostOnce);
}

/** The rule as one of `target`, whose arguments from `position` on are those of `removed`; none if it cannot match. */
function unfoldRule(rule: Rule, position: number, removed: SpecSymbol, target: SpecSymbol): Rule[] {
  const pattern = rule.left.args[position];
  if (pattern.kind === 'application' && pattern.symbol !== removed) return [];
  const inner = pattern.kind === 'application' ? pattern : application(removed, variablesFor(removed, pattern.name));
  const substitute = (root: SpecTerm): SpecTerm =>
    foldTerm<SpecTerm>(root, (term, args) => {
      if (term.kind === 'application') return application(term.symbol, args);
      return isVariable(term, pattern) ? inner : term;
    });
  const left = application(target, rule.left.args.map(substitute).toSpliced(position, 1, ...inner.args));
  return [{ ...mapSides(rule, substitute), left }];
}

class Specialiser {
  readonly symbols: SpecSymbol[];
  readonly operations = new Map<SpecSymbol, Operation>();
  private readonly unfolded = new Map<string, Operation | undefined>();
  private budget = MAX_NEW_RULES;

  constructor(
    { symbols, rules }: Spec,
    private readonly sorts: Sorts,
  ) {
    this.symbols = [...symbols];
    const bySymbol = new Map<SpecSymbol, Rule[]>();
    for (const rule of rules) if (!bySymbol.get(rule.left.symbol)?.push(rule)) bySymbol.set(rule.left.symbol, [rule]);
    for (const [symbol, own] of bySymbol) this.operations.set(symbol, { symbol, rules: own, unfoldings: 0 });
  }

  improve(rule: Rule): Rule {
    const lone = loneSubterms(rule);
    const removable = new Set<SpecTerm>();
    const visit = (term: SpecTerm, args: readonly SpecTerm[]): SpecTerm => {
      if (term.kind === 'variable') return term;
      const operation = this.operations.get(term.symbol);
      if (operation) return this.call(operation, args, removable);
      const copy = application(term.symbol, args);
      if (lone.has(term) && this.sorts.shapeOf(term.symbol.sort).kind === 'nodes') removable.add(copy);
      return copy;
    };
    return mapSides(rule, (side) => foldTerm(side, visit));
  }

  private call(callee: Operation, given: readonly SpecTerm[], removable: ReadonlySet<SpecTerm>): SpecTerm {
    const args = [...given];
    let operation = callee;
    for (let position = 0; position < args.length; ) {
      const arg = args[position] as SpecApplication;
      const unfolded = removable.has(arg) ? this.unfold(operation, position, arg.symbol) : undefined;
      if (unfolded) args.splice(position, 1, ...arg.args);
      else position++;
      operation = unfolded ?? operation;
    }
    return application(operation.symbol, args);
  }

  private unfold(operation: Operation, position: number, removed: SpecSymbol): Operation | undefined {
    const key = `${operation.symbol.index} ${position} ${removed.index}`;
    if (!this.unfolded.has(key)) this.unfolded.set(key, this.derive(operation, position, removed));
    return this.unfolded.get(key);
  }

  private derive(operation: Operation, position: number, removed: SpecSymbol): Operation | undefined {
    const argumentSorts = operation.symbol.argumentSorts.toSpliced(position, 1, ...removed.argumentSorts);
    const fits = argumentSorts.length <= MAX_ARITY && operation.rules.length < this.budget;
    if (!fits || !isWorthUnfolding(operation, position)) return undefined;
    const symbol = this.declare({ ...operation.symbol, argumentSorts });
    const mayStick = operation.unfoldings === 0 && this.sorts.isPartial(operation.symbol);
    const source = mayStick ? [...operation.rules, this.stuckRule(operation.symbol)] : operation.rules;
    const rules = source.flatMap((rule) => unfoldRule(rule, position, removed, symbol));
    const derived = { symbol, rules, unfoldings: operation.unfoldings + 1 };
    this.budget -= rules.length;
    this.operations.set(symbol, derived);
    return derived;
  }

  /** A last rule, which builds the normal form that a call is when no other rule applies. */
  private stuckRule(symbol: SpecSymbol): Rule {
    const args = variablesFor(symbol, '');
    const right = application(this.declare({ ...symbol, standsFor: symbol.index }), args);
    return { left: application(symbol, args), right, conditions: [], place: symbol.place };
  }

  private declare(model: SpecSymbol): SpecSymbol {
    const symbol = { ...model, index: this.symbols.length, added: true };
    this.symbols.push(symbol);
    return symbol;
  }
}

/** Returns a specification with the same normal forms. Its new symbols have the names of those they come from. */
export function specialise(spec: Spec, sorts: Sorts): Spec {
  const specialiser = new Specialiser(spec, sorts);
  const reached = new Set(sorts.evaluated);
  const reach = (roots: readonly SpecTerm[]): void => {
    for (const term of subterms(roots)) if (term.kind === 'application') reached.add(term.symbol);
  };
  const rules: Rule[] = [];
  for (const symbol of reached) {
    for (const rule of specialiser.operations.get(symbol)?.rules ?? []) {
      rules.push(specialiser.improve(rule));
      reach(sidesOf(rules[rules.length - 1]));
    }
  }
  return { ...spec, symbols: specialiser.symbols, rules };
}
