/**
 * Writes the function for one group of operations: their decision trees inside one loop, which a tail call continues.
 *
 * The parameters a0, a1, ... are borrowed. Where a tail call passes an owned value, nobody else is left to release it,
 * so each parameter gets a holder h0, h1, ...: an owned reference that keeps it alive, or 0 while the caller does.
 */
import type { SpecSymbol } from '../rec/spec.js';
import { type Comparison, decisionTree, type Leaf, leavesOf, type Switch, type Tree } from './match.js';
import { construct, POLL, release, retain, Steps, type Unit } from './steps.js';
import { type Applied, isConstant, isOwned, needed, type Value } from './values.js';

function numbered(letter: string, count: number): string[] {
  return Array.from({ length: count }, (_, i) => `${letter}${i}`);
}

function parametersOf(symbol: SpecSymbol): string[] {
  return numbered('a', symbol.argumentSorts.length);
}

export class GroupWriter {
  private readonly lines: string[];
  private readonly members: ReadonlySet<SpecSymbol>;
  private readonly trees: readonly Tree[];
  private readonly parameters: readonly string[];
  private readonly holders: readonly string[];
  private readonly loops: boolean;
  /** The values that the enclosing blocks have computed. Later rules use them too. */
  private readonly inScope = new Set<Value>();
  private readonly trail: Value[] = [];
  private current: SpecSymbol;

  constructor(
    private readonly unit: Unit,
    private readonly group: readonly SpecSymbol[],
  ) {
    this.lines = unit.lines;
    this.members = new Set(group);
    this.current = group[0];
    this.trees = group.map((symbol) => decisionTree(unit.graph.rulesOf(symbol), unit.values));
    this.parameters = group.map(parametersOf).reduce((most, each) => (each.length > most.length ? each : most));
    const jumps = this.trees.flatMap(leavesOf).filter(({ result }) => this.isJump(result));
    this.loops = jumps.length > 0;
    this.holders = jumps.some(({ result }) => result.args.some(isOwned)) ? numbered('h', this.parameters.length) : [];
  }

  write(): void {
    const { lines, group, parameters } = this;
    const { index } = group[0];
    if (group.length === 1) lines.push(`function f${index}(${parameters.join(', ')}) {`);
    else {
      for (const symbol of group) {
        const own = parametersOf(symbol);
        const args = [symbol.index, ...parameters.map((_, i) => own[i] ?? 0)];
        lines.push(`function f${symbol.index}(${own.join(', ')}) { return g${index}(${args.join(', ')}); }`);
      }
      lines.push(`function g${index}(${['state', ...parameters].join(', ')}) {`);
    }
    for (const holder of this.holders) lines.push(`let ${holder} = 0;`);
    if (this.loops) lines.push(this.unit.counting ? 'for (let turns = 0; ; turns++) {' : 'for (;;) {');
    if (group.length > 1) lines.push('switch (state) {');
    for (const [i, symbol] of group.entries()) {
      this.current = symbol;
      this.block(group.length > 1 ? `case ${symbol.index}:` : '', () => this.tree(this.trees[i]));
      // No rule applies, so the term is a normal form.
      this.leave(construct(this.unit.values.headers[symbol.index], parametersOf(symbol).map(retain)), 0);
    }
    lines.push('}'.repeat(1 + Number(this.loops) + Number(group.length > 1)));
  }

  private isJump(value: Value): boolean {
    return value.kind !== 'place' && this.members.has(value.symbol);
  }

  private missing(roots: readonly Value[]): Value[] {
    const isParameter = (value: Value): boolean => value.kind === 'place' && value.args.length === 0;
    return needed(roots, (value) => isConstant(value) || isParameter(value) || this.inScope.has(value));
  }

  /** Computes values for the rest of the block. */
  private provide(roots: readonly Value[]): string[] {
    const steps = new Steps(this.unit, this.current);
    const missing = this.missing(roots);
    steps.compute(missing);
    for (const value of missing) {
      this.inScope.add(value);
      this.trail.push(value);
    }
    return roots.map((root) => steps.borrow(root));
  }

  private open(head: string): number {
    this.lines.push(`${head} {`);
    return this.trail.length;
  }

  /** Whoever gets to the end of a block has applied no rule in it, and releases what its conditions computed. */
  private close(mark: number): void {
    for (const value of this.trail.splice(mark)) {
      this.inScope.delete(value);
      if (isOwned(value)) this.lines.push(release(value.code));
    }
    this.lines.push('}');
  }

  private block(head: string, writeBody: () => void): void {
    const mark = this.open(head);
    writeBody();
    this.close(mark);
  }

  private tree(tree: Tree): void {
    for (const step of tree) {
      if ('result' in step) this.leaf(step);
      else this.switch(step);
    }
  }

  private switch({ place, cases }: Switch): void {
    const [code] = this.provide([place]);
    for (const [i, [symbol, branch]] of cases.entries()) {
      const header = this.unit.values.headers[symbol.index];
      const test = symbol.argumentSorts.length === 0 ? code : `${code} > 0 && words[${code}]`;
      // A chain of `else if` nests, and a long one would be deep.
      if (i === 0 && cases.length > 2) this.lines.push(`switch (${code} > 0 ? words[${code}] : ${code}) {`);
      const mark = this.open(
        cases.length > 2 ? `case ${header}:` : `${i > 0 ? 'else ' : ''}if (${test} === ${header})`,
      );
      this.tree(branch);
      this.close(mark);
      if (cases.length > 2) this.lines.push(i === cases.length - 1 ? '}' : 'break;');
    }
  }

  private leaf({ conditions, result }: Leaf): void {
    const marks = conditions.map((condition) => this.open(`if (${this.comparison(condition)})`));
    this.block('', () => this.apply(result));
    for (const mark of marks.reverse()) this.close(mark);
  }

  private comparison({ left, right, equal }: Comparison): string {
    const [first, second] = this.provide([left, right]);
    if (left.kind === 'immediate' || right.kind === 'immediate') return `${first} ${equal ? '===' : '!=='} ${second}`;
    return `${equal ? '' : '!'}equal(${first}, ${second})`;
  }

  /** Writes a right side. It ends in `return` or `continue`, and owns nothing else by then. */
  private apply(result: Value): void {
    const roots = this.isJump(result) ? result.args : [result];
    const missing = this.missing(roots);
    const uses = new Map<Value, number>();
    for (const value of [...roots, ...missing.flatMap((each) => each.args)])
      uses.set(value, (uses.get(value) ?? 0) + 1);
    for (const value of this.trail) if (isOwned(value) && !uses.has(value)) this.lines.push(release(value.code));
    const steps = new Steps(this.unit, this.current, uses);
    steps.compute(missing);
    if (this.isJump(result)) this.jump(result as Applied, steps);
    else this.leave(steps.take(result), 1);
  }

  private leave(result: string, rewrites: number): void {
    const { lines } = this;
    if (this.unit.counting) lines.push(`rewrites[0] += ${this.loops ? 'turns + ' : ''}${rewrites};`);
    if (this.holders.length === 0) lines.push(`return ${result};`);
    else lines.push(`{ const result = ${result}; ${this.holders.map(release).join(' ')} return result; }`);
  }

  private jump({ symbol, args }: Applied, steps: Steps): void {
    const { lines, holders } = this;
    const unused = new Set(holders);
    const holderOf = (arg: Value | undefined): string => {
      if (arg && isOwned(arg)) return steps.take(arg);
      if (arg?.kind !== 'place') return '0';
      const holder = holders[arg.root];
      return unused.delete(holder) ? holder : `${holder} > 0 ? ${retain(arg.code)} : 0`;
    };
    const assignments = [
      ...args.map((arg, i) => [`a${i}`, steps.borrow(arg)]),
      ...holders.map((holder, i) => [holder, holderOf(args[i])]),
    ].filter(([target, source]) => target !== source);
    for (const [target, source] of assignments) lines.push(`const ${target}next = ${source};`);
    for (const holder of unused) lines.push(release(holder));
    for (const [target] of assignments) lines.push(`${target} = ${target}next;`);
    if (symbol !== this.current) lines.push(`state = ${symbol.index};`);
    // A turn that makes nothing only walks down a term, and is too short to be worth a look at the other workers.
    if (this.unit.parallel && args.some(isOwned)) lines.push(POLL);
    lines.push('continue;');
  }
}
