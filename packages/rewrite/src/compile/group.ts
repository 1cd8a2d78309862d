/**
 * Writes the function for one group of operations: their decision trees inside one loop, which a tail call continues.
 * So does other recursion that goes one way only: see spines.ts.
 *
 * The parameters a0, a1, ... are borrowed. Where a tail call passes an owned value, nobody else is left to release it,
 * so such a parameter gets a holder h0, h1, ...: an owned reference that keeps it alive, or 0 while the caller does.
 */
import type { SpecSymbol } from '../rec/spec.js';
import { construct, hasForm, release, retain } from './forms.js';
import { type Comparison, decisionTree, type Leaf, leavesOf, type Switch, type Tree } from './match.js';
import { Frames, type Spine, spineOf } from './spines.js';
import { type Moves, POLL, Steps, type Unit } from './steps.js';
import { type Applied, isComputed, isConstant, isOwned, isParameter, needed, type Value } from './values.js';

function numbered(letter: string, count: number): string[] {
  return Array.from({ length: count }, (_, i) => `${letter}${i}`);
}

function parametersOf(symbol: SpecSymbol): string[] {
  return numbered('a', symbol.argumentSorts.length);
}

function callOf({ path }: Spine): Applied {
  return path[path.length - 1];
}

/** The parameters to which a jump passes an owned value, or a part of another such parameter. */
function heldParameters(jumps: readonly Applied[]): number[] {
  const held = new Set<number>();
  const heirs = new Map<number, number[]>();
  for (const [i, arg] of jumps.flatMap(({ args }) => [...args.entries()])) {
    if (isOwned(arg)) held.add(i);
    else if (arg.kind === 'place' && !arg.flat && !heirs.get(arg.root)?.push(i)) heirs.set(arg.root, [i]);
  }
  for (const parameter of held) for (const heir of heirs.get(parameter) ?? []) held.add(heir);
  return [...held];
}

export class GroupWriter {
  private readonly lines: string[];
  private readonly members: ReadonlySet<SpecSymbol>;
  private readonly trees: readonly Tree[];
  private readonly parameters: readonly string[];
  private readonly held: readonly number[];
  /** By the right side. */
  private readonly spines = new Map<Value, Spine>();
  private readonly frames: Frames | undefined;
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
    this.trees = group.map((symbol) => decisionTree(unit.graph.rulesOf(symbol), unit.values, unit.layout));
    this.parameters = group.map(parametersOf).reduce((most, each) => (each.length > most.length ? each : most));
    for (const { result } of this.trees.flatMap(leavesOf)) {
      const spine = spineOf(result, (value) => value.kind !== 'place' && this.members.has(value.symbol), unit);
      if (spine) this.spines.set(result, spine);
    }
    const spines = [...this.spines.values()];
    const framed = spines.filter(({ path }) => path.length > 1);
    this.loops = spines.length > 0;
    this.held = heldParameters(spines.map(callOf));
    this.frames = framed.length > 0 ? new Frames(unit, framed) : undefined;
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
    for (const i of this.held) lines.push(`let h${i} = 0;`);
    if (this.frames) lines.push(this.frames.begin(), 'descent:');
    if (this.loops) lines.push(this.unit.counting ? 'for (let turns = 0; ; turns++) {' : 'for (;;) {');
    if (group.length > 1) lines.push('switch (state) {');
    for (const [i, symbol] of group.entries()) {
      this.current = symbol;
      this.block(group.length > 1 ? `case ${symbol.index}:` : '', () => this.tree(this.trees[i]));
      this.leave(this.irreducible(symbol), 0);
    }
    lines.push('}'.repeat(Number(this.loops) + Number(group.length > 1)));
    if (this.frames) lines.push(this.releaseHolders(), this.frames.end().join('\n'));
    lines.push('}');
  }

  /** If no rule applies, the call is a normal form. In a closed sort that never happens. */
  private irreducible(symbol: SpecSymbol): string {
    const { layout } = this.unit;
    const form = layout.forms[symbol.index];
    const args = parametersOf(symbol);
    return layout.sorts[form.sort].closed ? '-1' : construct(layout, form, args, args.map(retain));
  }

  private releaseHolders(): string {
    return this.held.map((i) => release(`h${i}`)).join(' ');
  }

  private missing(roots: readonly Value[]): Value[] {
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

  private switch({ place, cases, isComplete }: Switch): void {
    const { layout } = this.unit;
    const [code] = this.provide([place]);
    const forms = cases.map(([test]) => (typeof test === 'number' ? undefined : layout.forms[test.index]));
    // A chain of `else if` nests, and a long one would be deep. But only a node has a header to switch on.
    const isChain = cases.length <= 2 || forms.some((form) => form && form.kind !== 'node');
    if (!isChain) this.lines.push(`switch (${forms.some(Boolean) ? `${code} > 0 ? words[${code}] : ` : ''}${code}) {`);
    for (const [i, [test, branch]] of cases.entries()) {
      const form = forms[i];
      const isSure = isComplete && i === cases.length - 1;
      const condition = isSure ? '' : `if (${form ? hasForm(layout, form, code) : `${code} === ${test}`})`;
      const label = isSure ? 'default:' : `case ${form?.header ?? test}:`;
      const mark = this.open(isChain ? `${i > 0 ? 'else ' : ''}${condition}` : label);
      this.tree(branch);
      this.close(mark);
      if (!isChain) this.lines.push(i === cases.length - 1 ? '}' : 'break;');
    }
  }

  private leaf({ conditions, result }: Leaf): void {
    const marks = conditions.map((condition) => this.open(`if (${this.comparison(condition)})`));
    this.block('', () => this.apply(result));
    for (const mark of marks.reverse()) this.close(mark);
  }

  private comparison({ left, right, equal }: Comparison): string {
    const [first, second] = this.provide([left, right]);
    if (left.flat || right.flat) return `${first} ${equal ? '===' : '!=='} ${second}`;
    return `${equal ? '' : '!'}equal(${first}, ${second})`;
  }

  /** Writes a right side. It ends in `return` or `continue`, and owns nothing else by then. */
  private apply(result: Value): void {
    const found = this.spines.get(result);
    // A condition may have made the recursive call already.
    const spine = found && !this.inScope.has(callOf(found)) ? found : undefined;
    const roots = spine ? [...spine.sides, ...callOf(spine).args] : [result];
    const missing = this.missing(roots);
    const uses = new Map<Value, number>();
    for (const value of [...roots, ...missing.flatMap((each) => each.args)])
      uses.set(value, (uses.get(value) ?? 0) + 1);
    for (const value of this.trail) if (isOwned(value) && !uses.has(value)) this.lines.push(release(value.code));
    const steps = new Steps(this.unit, this.current, uses, this.moves(roots, spine ? callOf(spine).args : []));
    steps.compute(missing);
    if (spine && spine.path.length > 1) this.lines.push((this.frames as Frames).push(spine, steps));
    if (spine) this.jump(callOf(spine), steps);
    else this.leave(steps.take(result), this.current.chain ? 0 : 1);
  }

  private moves(roots: readonly Value[], passed: readonly Value[]): Moves {
    const parameters = new Set(this.held);
    for (const arg of passed) if (arg.kind === 'place' && !arg.flat) parameters.delete(arg.root);
    const lasting = new Set(roots);
    for (const value of lasting) if (value.kind === 'build') for (const arg of value.args) lasting.add(arg);
    return { parameters, lasting };
  }

  private leave(result: string, rewrites: number): void {
    const { lines } = this;
    if (this.unit.counting) lines.push(`rewrites[0] += ${this.loops ? 'turns + ' : ''}${rewrites};`);
    if (this.frames) lines.push(`result = ${result}; break descent;`);
    else if (this.held.length === 0) lines.push(`return ${result};`);
    else lines.push(`{ const result = ${result}; ${this.releaseHolders()} return result; }`);
  }

  private jump({ symbol, args }: Applied, steps: Steps): void {
    const { lines, held } = this;
    const unused = new Set(held.map((i) => `h${i}`));
    const holderOf = (arg: Value | undefined): string => {
      if (arg && isOwned(arg)) return steps.take(arg);
      if (arg?.kind !== 'place' || arg.flat || !held.includes(arg.root)) return '0';
      const holder = `h${arg.root}`;
      return unused.delete(holder) ? holder : `${holder} > 0 ? ${retain(arg.code)} : 0`;
    };
    const assignments = [
      ...args.map((arg, i) => [`a${i}`, steps.borrow(arg)]),
      ...held.map((i) => [`h${i}`, holderOf(args[i])]),
    ].filter(([target, source]) => target !== source);
    for (const [target, source] of assignments) lines.push(`const ${target}next = ${source};`);
    for (const holder of unused) lines.push(release(holder));
    for (const [target] of assignments) lines.push(`${target} = ${target}next;`);
    if (symbol !== this.current) lines.push(`state = ${symbol.index};`);
    // A turn that makes nothing only walks down a term, and is too short to be worth a look at the other workers.
    if (this.unit.parallel && args.some(isComputed)) lines.push(POLL);
    lines.push('continue;');
  }
}
