/** Which operations call which. An operation is a symbol that has rules. */
import { type Rule, type Spec, type SpecSymbol, sidesOf, subterms } from '../rec/spec.js';

/** Tarjan's strongly connected components, without recursion. Each comes after all that it can reach. */
export function components(edges: readonly (readonly number[])[]): number[][] {
  const found: number[][] = [];
  const open: number[] = [];
  /** 0 until a node is met, then the lowest height in `open` that it reaches, and Infinity once it has its component. */
  const low = edges.map(() => 0);
  const enter = (node: number) => {
    low[node] = open.push(node);
    return { node, height: open.length, next: 0 };
  };
  for (const root of edges.keys()) {
    const path = low[root] === 0 ? [enter(root)] : [];
    while (path.length > 0) {
      const step = path[path.length - 1];
      const target = edges[step.node][step.next];
      if (target === undefined) {
        path.pop();
        if (low[step.node] !== step.height) continue;
        const component = open.splice(step.height - 1);
        for (const node of component) low[node] = Infinity;
        found.push(component);
      } else if (low[target] === 0) path.push(enter(target));
      else {
        low[step.node] = Math.min(low[step.node], low[target]);
        step.next++;
      }
    }
  }
  return found;
}

export class CallGraph {
  /** The operations, with those that reach each other by jumps together. Each group becomes one loop. */
  readonly groups: readonly (readonly SpecSymbol[])[];
  private readonly rules: Rule[][];
  private readonly component: number[] = [];
  private readonly unbounded = new Set<number>();

  constructor({ symbols, rules }: Spec) {
    this.rules = symbols.map(() => []);
    for (const rule of rules) this.rules[rule.left.symbol.index].push(rule);

    const calls = this.rules.map(callees);
    for (const [number, members] of components(calls).entries()) {
      for (const member of members) this.component[member] = number;
      const recurses = (callee: number): boolean => this.component[callee] === number || this.unbounded.has(callee);
      if (members.some((member) => calls[member].some(recurses))) for (const each of members) this.unbounded.add(each);
    }
    this.groups = components(this.rules.map((own) => own.flatMap((rule) => this.jumpOf(rule))))
      .map((group) => group.map((index) => symbols[index]))
      .filter(([first]) => this.isOperation(first));
  }

  rulesOf(symbol: SpecSymbol): readonly Rule[] {
    return this.rules[symbol.index];
  }

  isOperation(symbol: SpecSymbol): boolean {
    return this.rules[symbol.index].length > 0;
  }

  /** Whether a call can lead to recursion. Only such a call may take long enough to be worth another worker's while. */
  isUnbounded(symbol: SpecSymbol): boolean {
    return this.unbounded.has(symbol.index);
  }

  callEachOther(first: SpecSymbol, second: SpecSymbol): boolean {
    return this.component[first.index] === this.component[second.index];
  }

  /** The operation of a tail call, or of the only call under constructors that may recurse: see spines.ts. */
  private jumpOf({ right }: Rule): number[] {
    const outermost: number[] = [];
    const pending = [right];
    for (const term of pending) {
      if (term.kind === 'variable') continue;
      if (!this.isOperation(term.symbol)) for (const arg of term.args) pending.push(arg);
      else if (term === right || (term.args.length > 0 && this.isUnbounded(term.symbol)))
        outermost.push(term.symbol.index);
    }
    return outermost.length === 1 ? outermost : [];
  }
}

/** Constants do not count, since each is evaluated only once. */
function callees(rules: readonly Rule[]): number[] {
  const calls = subterms(rules.flatMap(sidesOf)).flatMap((term) =>
    term.kind === 'application' && term.args.length > 0 ? [term.symbol.index] : [],
  );
  return [...new Set(calls)];
}
