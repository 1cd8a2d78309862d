/**
 * What the normal forms of each sort can be, given the rules that the EVAL terms reach.
 *
 * A call that no rule matches is a normal form, so a sort can have more values than its constructors make. A sort is
 * closed if that cannot happen: every operation that returns it is total.
 */
import { type SortShape, TAG_BITS, TAG_MASK } from '../engine/layout.js';
import { type Rule, type Spec, type SpecSymbol, type SpecTerm, sidesOf } from '../rec/spec.js';
import { type Constructors, coverage } from './coverage.js';
import { components } from './graph.js';

/** How many bits of small values fit one immediate. */
export const WORD_BITS = 30;

function addSymbols(found: Set<SpecSymbol>, roots: readonly SpecTerm[]): void {
  const pending = [...roots];
  for (let term = pending.pop(); term; term = pending.pop()) {
    if (term.kind === 'variable') continue;
    found.add(term.symbol);
    for (const arg of term.args) pending.push(arg);
  }
}

function isConstant({ argumentSorts }: SpecSymbol): boolean {
  return argumentSorts.length === 0;
}

function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  if (!lists.get(key)?.push(item)) lists.set(key, [item]);
}

export class Sorts {
  /** The symbols of the EVAL terms. */
  readonly evaluated = new Set<SpecSymbol>();
  private readonly constructors: Constructors;
  private readonly shapes = new Map<string, SortShape>();
  /** The operations whose calls may be normal forms, or are looked for as if they might. */
  private readonly partial = new Set<SpecSymbol>();

  constructor(spec: Spec) {
    const { evaluated, partial } = this;
    const rules = new Map<SpecSymbol, Rule[]>();
    for (const rule of spec.rules) append(rules, rule.left.symbol, rule);
    const matched = new Set<SpecSymbol>();
    addSymbols(evaluated, spec.terms);
    const reached = new Set(evaluated);
    for (const symbol of reached) {
      for (const rule of rules.get(symbol) ?? []) {
        addSymbols(reached, sidesOf(rule));
        addSymbols(matched, rule.left.args);
      }
    }

    const constructors = new Map(spec.sorts.map((sort) => [sort, new Set<SpecSymbol>()]));
    for (const symbol of spec.symbols) {
      if (rules.has(symbol) && matched.has(symbol)) partial.add(symbol);
      else if (!rules.has(symbol) && (reached.has(symbol) || matched.has(symbol))) {
        constructors.get(symbol.sort)?.add(symbol);
      }
    }
    this.constructors = new Map(
      [...constructors].map(([sort, all]) => [sort, { all, isEnumeration: [...all].every(isConstant) }]),
    );
    this.findPartial([...rules].filter(([symbol]) => reached.has(symbol)));
    this.findShapes(spec.sorts);
  }

  shapeOf(sort: string): SortShape {
    return this.shapes.get(sort) as SortShape;
  }

  isConstructor(symbol: SpecSymbol): boolean {
    return this.constructors.get(symbol.sort)?.all.has(symbol) === true;
  }

  isPartial(operation: SpecSymbol): boolean {
    return this.partial.has(operation);
  }

  private findPartial(rules: readonly [SpecSymbol, Rule[]][]): void {
    const { partial, constructors } = this;
    /** For each sort, the operations that are total only if it is closed. */
    const relying = new Map<string, SpecSymbol[]>();
    for (const [symbol, own] of rules) {
      const assumed = coverage(own, constructors);
      if (!assumed) partial.add(symbol);
      for (const sort of assumed ?? []) append(relying, sort, symbol);
    }
    for (const { sort } of partial) {
      for (const symbol of relying.get(sort) ?? []) partial.add(symbol);
      relying.delete(sort);
    }
  }

  private findShapes(sorts: readonly string[]): void {
    const irreducible = new Map<string, SpecSymbol[]>();
    for (const symbol of this.partial) append(irreducible, symbol.sort, symbol);
    const numbers = new Map(sorts.map((sort, i) => [sort, i]));
    const own = sorts.map((sort) => [...(this.constructors.get(sort)?.all ?? [])]);
    const parts = own.map((all) =>
      all.flatMap((each) => each.argumentSorts.map((sort) => numbers.get(sort) as number)),
    );
    for (const i of components(parts).flat()) {
      this.shapes.set(sorts[i], this.shapeFor(own[i], irreducible.get(sorts[i]) ?? []));
    }
  }

  /** The sorts of the arguments have their shapes already, unless they lead back to this one. */
  private shapeFor(constructors: readonly SpecSymbol[], irreducible: readonly SpecSymbol[]): SortShape {
    const closed = irreducible.length === 0;
    const constants = [...irreducible, ...constructors].filter(isConstant).map(({ index }) => index);
    const compounds = constructors.filter((each) => !isConstant(each));
    const plain = { closed, constants, constructors: constructors.length, compounds: [], bits: 0, flat: false };
    if (closed && compounds.length === 0) {
      return { ...plain, kind: 'enumeration', flat: true, bits: 32 - Math.clz32(Math.max(1, constants.length - 1)) };
    }
    const immediate = { ...plain, compounds: compounds.map(({ index }) => index) };
    if (compounds.length === 1) {
      const [{ argumentSorts, sort }] = compounds;
      if (constructors.length === 2 && argumentSorts.length === 1 && argumentSorts[0] === sort) {
        return { ...immediate, kind: 'numeral', flat: closed };
      }
      const bits = argumentSorts.reduce((sum, each) => sum + (this.shapes.get(each)?.bits || Infinity), 0);
      if (closed && constructors.length === 1 && bits <= WORD_BITS) {
        return { ...immediate, kind: 'record', flat: true, bits };
      }
    }
    const isTagged = closed && constructors.length <= TAG_MASK + 1 && compounds.every((each) => this.fitsTag(each));
    return isTagged ? { ...immediate, kind: 'tagged', flat: true } : { ...plain, kind: 'nodes' };
  }

  private fitsTag({ argumentSorts }: SpecSymbol): boolean {
    const shape = argumentSorts.length === 1 ? this.shapes.get(argumentSorts[0]) : undefined;
    return shape?.kind === 'numeral' ? shape.closed : (shape?.bits || Infinity) + TAG_BITS <= WORD_BITS;
  }
}
