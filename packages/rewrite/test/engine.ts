import { type Collector, createStore, type Header, type Ref } from '@termheap/store';
import { joinChains } from '../dist/compile/chains.js';
import { compile } from '../dist/compile/program.js';
import { Sorts } from '../dist/compile/sorts.js';
import { specialise } from '../dist/compile/specialise.js';
import { Evaluator, NORMALISE } from '../dist/engine/evaluator.js';
import { type Spec, type SpecTerm, sortOf } from '../dist/rec/spec.js';
import { Printer } from '../dist/run/printer.js';
import { Signature } from '../dist/run/signature.js';

const HEAP_BYTES = 2 ** 22;

/** Runs compiled rules in this thread. With `parallel`, the oldest pending call is taken at every chance. */
export function engine(
  original: Spec,
  { parallel = false, cache = false, collector = undefined as Collector | undefined } = {},
) {
  const store = createStore({ collector, maxBytes: HEAP_BYTES, maxThreads: 1, maxSymbols: 1024, maxTickets: 1 });
  const { raw } = store;
  const sorts = new Sorts(original);
  const rules = parallel ? joinChains(specialise(original, sorts)) : specialise(original, sorts);
  const signature = new Signature(store, rules, sorts, HEAP_BYTES);
  const [pending, marks, results] = [new Int32Array(2 ** 14), new Int32Array(2), [] as Ref[]];
  const offer = (): void => {
    if (marks[1] === marks[0]) return;
    const [frame, height] = [marks[1], marks[0]];
    const header = pending[frame] as Header;
    const args = [...pending.subarray(frame + 1, frame + 1 + evaluator.arityOf(header))].map((arg) =>
      raw.retain(arg as Ref),
    );
    const term = header === NORMALISE ? args[0] : raw.build(header, args, 0);
    marks[1] = height;
    results.push(header === NORMALISE ? evaluator.normalise(term) : evaluator.call(term));
    raw.release(term);
    marks[1] = frame + 1 + args.length;
  };
  const join = (): number => {
    marks[1] = marks[0];
    return results.pop() as Ref;
  };
  const rewrites = new Float64Array(1);
  const forks = { pending, marks, asked: Int32Array.of(1), offer, join };
  const program = compile(rules, signature.layout, { parallel, counting: true });
  const evaluator = new Evaluator(program, { raw, forks, rewrites, heapBytes: cache ? 2 ** 30 : 0 });
  const printer = new Printer(raw.words, rules.symbols, signature.layout);
  const evaluate = (root: SpecTerm): string => {
    const term = signature.build(root);
    const result = evaluator.normalise(term);
    const text = Buffer.concat([...printer.line(result, rules.sorts.indexOf(sortOf(root))), printer.take()])
      .toString()
      .trim();
    raw.release(term);
    raw.release(result);
    return text;
  };
  /** The same, by way of a term of the store. */
  const evaluateToTerm = (root: SpecTerm): string => {
    const term = signature.build(root);
    const result = evaluator.normaliseToTerm(term);
    const text = raw.termOf(result);
    raw.release(term);
    raw.release(result);
    try {
      return String(text);
    } finally {
      text.release();
    }
  };
  const usedBytes = (): number => {
    store.collect();
    store.verify();
    return store.stats().usedBytes;
  };
  return { evaluate, evaluateToTerm, sorts, usedBytes, rewrites, program, rules };
}

/** The definition of innermost rewriting. Returns undefined for a term that takes too long. */
export function interpret({ rules }: Spec, root: SpecTerm): string | undefined {
  interface Normal {
    readonly name: string;
    readonly args: readonly Normal[];
    readonly text: string;
  }
  let fuel = 1000;
  const match = (pattern: SpecTerm, term: Normal, bound: Map<string, Normal>): boolean => {
    if (pattern.kind === 'application') {
      return pattern.symbol.name === term.name && pattern.args.every((arg, i) => match(arg, term.args[i], bound));
    }
    if (!bound.has(pattern.name)) bound.set(pattern.name, term);
    return bound.get(pattern.name)?.text === term.text;
  };
  const evaluate = (term: SpecTerm, outer: Map<string, Normal>): Normal => {
    if (term.kind === 'variable') return outer.get(term.name) as Normal;
    const args = term.args.map((arg) => evaluate(arg, outer));
    const { name } = term.symbol;
    const redex = { name, args, text: args.length > 0 ? `${name}(${args.map((arg) => arg.text)})` : name };
    if (fuel-- < 0 || redex.text.length > 2000) throw new RangeError();
    for (const { left, right, conditions } of rules) {
      const bound = new Map<string, Normal>();
      const text = (side: SpecTerm): string => evaluate(side, bound).text;
      if (
        match(left, redex, bound) &&
        conditions.every((each) => (text(each.left) === text(each.right)) === each.equal)
      ) {
        return evaluate(right, bound);
      }
    }
    return redex;
  };
  try {
    return evaluate(root, new Map()).text;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
