/** Evaluates terms that are in the heap, where the compiled code evaluates those in the rules. */
import type { Raw, Ref } from '@termheap/store';
import type { Program } from '../compile/program.js';
import { exportTerm } from './export.js';
import { type ArityOf, byHeader } from './headers.js';
import { type Layout, make, nodeKinds } from './layout.js';
import { type Forks, type Host, load, type Operation } from './runtime.js';

/** In place of a header: the frame's one argument is a term to normalise. */
export const NORMALISE = 1;
const FRAME_WORDS = 2;

export class Evaluator {
  /** Also of `NORMALISE`. */
  readonly arityOf: ArityOf;
  private readonly symbolOf: (header: number) => number;
  private readonly layout: Layout;
  private readonly raw: Raw;
  private readonly forks: Forks;
  private readonly operations: ReadonlyMap<number, Operation>;

  constructor(program: Program, host: Host) {
    this.raw = host.raw;
    this.forks = host.forks;
    this.layout = program.layout;
    const { headers, symbols, sizes } = nodeKinds(program.layout);
    this.arityOf = byHeader([NORMALISE, ...headers], [1, ...sizes]);
    this.symbolOf = byHeader(headers, symbols);
    this.operations = load(program, host, this.arityOf);
  }

  /** Returns the owned normal form of a borrowed application of an operation to normal forms. */
  call(term: Ref): Ref {
    const { words } = this.raw;
    const operation = this.operations.get(words[term]) as Operation;
    return operation(...words.subarray(term + 1, term + 1 + this.arityOf(words[term])));
  }

  /** As `normalise`, but the result is a term of the store. */
  normaliseToTerm(root: Ref): Ref {
    const { raw, layout, symbolOf } = this;
    const result = this.normalise(root);
    const term = exportTerm(raw, layout, symbolOf, result, layout.forms[symbolOf(raw.headerOf(root))].sort);
    raw.release(result);
    return term;
  }

  /** Returns the owned normal form of a borrowed term of the store, as layout.ts has it. */
  normalise(root: Ref): Ref {
    if (root <= 0) return this.constant(root);
    const { words } = this.raw;
    const { marks, join } = this.forks;
    const path: Ref[] = [];
    /** For each node on the path, where the normal forms of its arguments begin. */
    const starts: number[] = [];
    const results: Ref[] = [];
    for (let next = root; ; ) {
      if (next > 0) {
        path.push(next);
        starts.push(results.length);
        this.postpone(next);
      }
      const node = path[path.length - 1];
      const done = results.length - starts[starts.length - 1];
      next = 0 as Ref;
      if (done === this.arityOf(words[node])) {
        const args: Ref[] = new Array(done);
        for (let i = done - 1; i >= 0; i--) args[i] = results.pop() as Ref;
        results.push(this.reduce(node, args));
        starts.pop();
        path.pop();
        if (path.length === 0) return results[0];
        continue;
      }
      const child = words[node + 1 + done] as Ref;
      let result = child > 0 ? 0 : this.constant(child);
      if (child > 0 && done > 0) {
        marks[0] -= FRAME_WORDS;
        if (marks[0] < marks[1]) result = join();
      }
      if (result === 0) next = child;
      else results.push(result as Ref);
    }
  }

  /** Leaves the nodes among the later arguments where they can be offered, the last one first. */
  private postpone(node: Ref): void {
    const { words } = this.raw;
    const { pending, marks } = this.forks;
    for (let at = node + this.arityOf(words[node]); at > node + 1; at--) {
      if (words[at] <= 0) continue;
      pending[marks[0]] = NORMALISE;
      pending[marks[0] + 1] = words[at];
      marks[0] += FRAME_WORDS;
    }
  }

  private constant(immediate: Ref): Ref {
    return this.operations.get(immediate)?.() ?? (this.layout.forms[this.symbolOf(immediate)].header as Ref);
  }

  /** Applies the symbol of `node` to the owned normal forms of its arguments. */
  private reduce(node: Ref, args: readonly Ref[]): Ref {
    const { raw, layout } = this;
    const header = raw.words[node];
    const operation = this.operations.get(header);
    if (!operation) return make(raw, layout, layout.forms[this.symbolOf(header)], args);
    const result = operation(...args);
    for (const arg of args) raw.release(arg);
    return result;
  }
}
