/**
 * An operation whose arguments have only a few bits in all, such as the sum of two bits or bytes, is applied to each
 * combination once. After that a call is a look-up, with no branch on the data for the processor to guess wrong.
 */
import type { Layout } from '../engine/layout.js';
import { type SpecSymbol, sidesOf, subterms } from '../rec/spec.js';
import { pack } from './arrange.js';
import { slotCodes } from './forms.js';
import type { CallGraph } from './graph.js';

/** A table of more bits than this leaves the fastest cache, so it pays only in place of further calls. */
const SMALL_BITS = 8;
const MAX_BITS = 18;
/** Of all tables of a worker. Only the parts that are used take memory. */
const MAX_ENTRIES = 2 ** 22;

export class Tables {
  /** Where the table of each operation begins. An entry is 0 until its result is known. */
  readonly starts = new Map<SpecSymbol, number>();
  readonly entries: number = 0;

  constructor(
    graph: CallGraph,
    private readonly layout: Layout,
  ) {
    const { sorts, forms } = layout;
    const makesCalls = (symbol: SpecSymbol): boolean =>
      subterms(graph.rulesOf(symbol).flatMap(sidesOf)).some(
        (term) => term.kind === 'application' && term.args.length > 0 && graph.isOperation(term.symbol),
      );
    for (const symbol of graph.groups.flat()) {
      const { fields, sort } = forms[symbol.index];
      const bits = fields.reduce((sum, field) => sum + (sorts[field.sort].bits || Infinity), 0);
      if (bits === 0 || bits > MAX_BITS || !sorts[sort].flat || graph.isUnbounded(symbol)) continue;
      if (this.entries + 2 ** bits > MAX_ENTRIES || (bits > SMALL_BITS && !makesCalls(symbol))) continue;
      this.starts.set(symbol, this.entries);
      this.entries += 2 ** bits;
    }
  }

  /** An expression that calls an operation. */
  call(symbol: SpecSymbol, args: readonly string[]): string {
    const list = args.join(', ');
    return this.starts.has(symbol)
      ? `(${this.entry(symbol, args)} || fill${symbol.index}(${list}))`
      : `f${symbol.index}(${list})`;
  }

  /** The functions that fill an entry. */
  functions(): string[] {
    return [...this.starts.keys()].map((symbol) => {
      const args = symbol.argumentSorts.map((_, i) => `a${i}`);
      return `function fill${symbol.index}(${args}) { return ${this.entry(symbol, args)} = f${symbol.index}(${args}); }`;
    });
  }

  private entry(symbol: SpecSymbol, args: readonly string[]): string {
    const { sorts, forms } = this.layout;
    const [key] = slotCodes(
      pack(
        forms[symbol.index].fields.map(({ sort }) => sort),
        sorts,
      ),
      args,
    );
    return `tables[(${(this.starts.get(symbol) as number) - 1} - ${key}) | 0]`;
  }
}
