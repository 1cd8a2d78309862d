/**
 * Makes one call of each chain that another worker could take.
 *
 * Only a call can be offered. In `pair(size(tree(N)), rest(N))` that would be `tree(N)`, whose large result then waits, and
 * moves to another core. As one call, the whole of `size(tree(N))` is offered, and its tree stays with the worker that made it.
 */
import {
  type Rule,
  type Spec,
  type SpecApplication,
  type SpecSymbol,
  type SpecTerm,
  sidesOf,
  subterms,
} from '../rec/spec.js';
import { CallGraph } from './graph.js';
import { shapesIn } from './shapes.js';

const MAX_ARITY = 8;
/** A larger rule is left as it is, so that the analysis may be quadratic. */
const MAX_RULE_SIZE = 200;

class Chainer {
  readonly symbols: SpecSymbol[];
  readonly added: Rule[] = [];
  private readonly graph: CallGraph;

  constructor(spec: Spec) {
    this.symbols = [...spec.symbols];
    this.graph = new CallGraph(spec);
  }

  improve(rule: Rule): Rule {
    const all = subterms([rule.left, ...sidesOf(rule)]);
    if (all.length > MAX_RULE_SIZE) return rule;
    const shapes = shapesIn(rule);
    const occurrences = (terms: SpecTerm[], part: SpecTerm): number =>
      terms.filter((each) => shapes.get(each) === shapes.get(part)).length;
    /** What the rest of the rule has too is evaluated once, and must stay so. */
    const isApart = (parts: SpecTerm[]): boolean =>
      parts.every((part) => !this.isOperation(part) || occurrences(parts, part) === occurrences(all, part));

    const visit = (term: SpecTerm, hasSibling: boolean): SpecTerm => {
      if (term.kind === 'variable') return term;
      if (hasSibling && this.isChain(term, rule.left.symbol) && isApart(subterms([term]))) return this.join(term, rule);
      const forks = term.args.filter((arg) => this.callsIn(arg).length > 0).length > 1;
      return { ...term, args: term.args.map((arg) => visit(arg, hasSibling || forks)) };
    };
    return { ...rule, right: visit(rule.right, false) };
  }

  private isOperation(term: SpecTerm): term is SpecApplication {
    return term.kind === 'application' && term.args.length > 0 && this.graph.isOperation(term.symbol);
  }

  /** Those that may take long. */
  private callsIn(term: SpecTerm): SpecApplication[] {
    const calls = subterms([term]).filter((part) => this.isOperation(part));
    return calls.filter(({ symbol }) => this.graph.isUnbounded(symbol));
  }

  /** A chain in the caller's own recursion would make that nest deeper on several workers than on one. */
  private isChain(term: SpecApplication, caller: SpecSymbol): boolean {
    const calls = this.callsIn(term);
    return (
      calls[0] === term && calls.length > 1 && !calls.some(({ symbol }) => this.graph.callEachOther(symbol, caller))
    );
  }

  private join(chain: SpecApplication, { place }: Rule): SpecTerm {
    const variables = subterms([chain]).filter((part) => part.kind === 'variable');
    const args = [...new Map(variables.map((variable) => [variable.name, variable])).values()];
    if (args.length === 0 || args.length > MAX_ARITY) return chain;
    const { name, sort, place: declared } = chain.symbol;
    const argumentSorts = args.map((arg) => arg.sort);
    const symbol = { index: this.symbols.length, name, sort, argumentSorts, place: declared, added: true, chain: true };
    const left: SpecApplication = { kind: 'application', symbol, args };
    this.symbols.push(symbol);
    this.added.push({ left, right: chain, conditions: [], place });
    return left;
  }
}

/** Returns a specification with the same normal forms. A new operation has the name of the chain's outermost call. */
export function joinChains(spec: Spec): Spec {
  const chainer = new Chainer(spec);
  const rules = spec.rules.map((rule) => chainer.improve(rule));
  return { ...spec, symbols: chainer.symbols, rules: [...rules, ...chainer.added] };
}
