/**
 * Writes the straight-line code that computes values. engine/runtime.ts has the names that this code uses.
 *
 * A call borrows its arguments and returns an owned result. A build takes over its arguments. So an owned value moves
 * into a node at its last use, or is released right after it, and only what is borrowed or needed again is retained.
 */
import type { Layout } from '../engine/layout.js';
import type { SpecSymbol } from '../rec/spec.js';
import { construct, release, retain } from './forms.js';
import type { CallGraph } from './graph.js';
import type { Tables } from './tables.js';
import { type Applied, isOwned, isParameter, type Value, type Values } from './values.js';

export interface CompileOptions {
  /** Whether the code offers calls to other workers. */
  readonly parallel: boolean;
  /** Whether it counts rewrites. */
  readonly counting: boolean;
}

/** The program that is being written. */
export interface Unit extends CompileOptions {
  readonly graph: CallGraph;
  readonly layout: Layout;
  readonly tables: Tables;
  readonly values: Values;
  readonly needs: { frames: boolean };
  readonly lines: string[];
  /** The ground terms that the code names. */
  readonly grounds: Set<Value>;
}

export const POLL = 'if (asked[0] !== 0) offer();';

/** What lets a right side take over a holder, where it would retain the parameter and then release the holder. */
export interface Moves {
  /** The parameters whose holders the next turn does not need. */
  readonly parameters: ReadonlySet<number>;
  /** The builds that outlive the right side, and so keep such a parameter alive for the rest of it. */
  readonly lasting: ReadonlySet<Value>;
}

export class Steps {
  /** `uses` says how often each owned value is still needed. One that is not in it stays owned. */
  constructor(
    private readonly unit: Unit,
    private readonly caller: SpecSymbol,
    private readonly uses = new Map<Value, number>(),
    private readonly moves?: Moves,
  ) {}

  /** Computes values, each of which comes after its arguments. */
  compute(values: readonly Value[]): void {
    const { graph, parallel } = this.unit;
    // The unbounded calls of one wave do not depend on each other. The rest of the wave follows them.
    const waves: { calls: Applied[]; rest: Value[] }[] = [{ calls: [], rest: [] }];
    const waveOf = new Map<Value, number>();
    for (const value of values) {
      const forks = parallel && value.kind === 'call' && graph.isUnbounded(value.symbol);
      const wave = Math.max(0, ...value.args.map((arg) => waveOf.get(arg) ?? 0)) + Number(forks);
      waveOf.set(value, wave);
      waves[wave] ??= { calls: [], rest: [] };
      if (forks) waves[wave].calls.push(value);
      else waves[wave].rest.push(value);
    }
    for (const { calls, rest } of waves) {
      if (calls.length > 0) this.fork(calls);
      for (const value of rest) this.step(value);
    }
  }

  /** An expression for a borrowed reference. */
  borrow(value: Value): string {
    if (value.kind === 'ground') this.unit.grounds.add(value);
    return value.code;
  }

  /** An expression for an owned reference, which goes into `build` or else outlives the right side. It counts as a use. */
  take(value: Value, build?: Value): string {
    const { moves } = this;
    const code = this.borrow(value);
    if (value.flat || this.isLastUse(value)) return code;
    const mayMove = isParameter(value) && moves?.parameters.has(value.root) && (!build || moves.lasting.has(build));
    return mayMove ? `(h${value.root} === ${code} ? (h${value.root} = 0, ${code}) : ${retain(code)})` : retain(code);
  }

  private isLastUse(value: Value): boolean {
    const left = this.uses.get(value);
    if (left !== undefined) this.uses.set(value, left - 1);
    return left === 1 && isOwned(value);
  }

  private step(value: Value): void {
    const { lines } = this.unit;
    const { code } = value;
    if (value.kind === 'place') lines.push(`const ${code} = ${value.read};`);
    else if (value.kind === 'once')
      lines.push(`const ${code} = c${value.symbol.index} || once${value.symbol.index}();`);
    else if (value.kind === 'call') this.call(value, '');
    else this.build(value);
  }

  private call(value: Applied, otherwise: string): void {
    const { lines } = this.unit;
    const args = value.args.map((arg) => this.borrow(arg));
    lines.push(`const ${value.code} = ${otherwise}${this.unit.tables.call(value.symbol, args)};`);
    for (const arg of value.args) if (this.isLastUse(arg)) lines.push(release(arg.code));
  }

  private build(value: Applied): void {
    const { code, symbol, args, computed } = value;
    const { lines, layout } = this.unit;
    const form = layout.forms[symbol.index];
    const taken = args.map((arg) => this.take(arg, value));
    const node = construct(
      layout,
      form,
      args.map((arg) => arg.code),
      taken,
    );
    if (
      computed ||
      form.kind !== 'node' ||
      form.slots < args.length ||
      args.length > 2 ||
      args.every((arg) => arg.flat)
    ) {
      lines.push(`const ${code} = ${node};`);
      return;
    }
    // A node that only rearranges what was matched is often one that was made before: see engine/recent.ts.
    const moved = args.filter((arg, i) => isOwned(arg) && taken[i] === arg.code);
    lines.push(
      `let ${code} = recall(${form.header}, ${args[0].code}, ${args[1]?.code ?? 0});`,
      `if (${code} === 0) ${code} = remember(${node});`,
      `else { ${moved.map((arg) => release(arg.code)).join(' ')} }`,
    );
  }

  /** Makes one call, and meanwhile leaves the others where they can be offered: see engine/scheduler.ts. */
  private fork(calls: readonly Applied[]): void {
    const { lines, graph, layout } = this.unit;
    // Going on with the recursion uncovers more to offer.
    const first = calls.find((call) => graph.callEachOther(call.symbol, this.caller)) ?? calls[0];
    const others = calls.filter((call) => call !== first);
    for (const { code, symbol, args } of others.toReversed()) {
      const frame = [layout.headers[symbol.index], ...args.map((arg) => this.borrow(arg))];
      lines.push(
        `const ${code}at = marks[0];`,
        frame.map((word, i) => `pending[${code}at + ${i}] = ${word};`).join(' '),
        `marks[0] = ${code}at + ${frame.length};`,
      );
    }
    lines.push(POLL);
    this.call(first, '');
    for (const call of others) {
      lines.push(`marks[0] = ${call.code}at;`);
      this.call(call, `(${call.code}at < marks[1] && join()) || `);
    }
  }
}
