import { marksweep } from '@termheap/marksweep';
import { type Collector, createStore, type Header, type Ref } from '@termheap/store';
import { describe, expect, it } from 'vitest';
import { compile } from '../dist/compile/program.js';
import { specialise } from '../dist/compile/specialise.js';
import { Evaluator, NORMALISE } from '../dist/engine/evaluator.js';
import { readSpec } from '../dist/rec/read.js';
import type { Spec, SpecTerm } from '../dist/rec/spec.js';
import { Printer } from '../dist/run/printer.js';
import { Signature } from '../dist/run/signature.js';
import { spec, unary } from './files.js';

const SPECS = process.env.TERMHEAP_DEEP ? 4000 : 200;

/** Runs compiled rules in this thread. With `parallel`, the oldest pending call is taken at every chance. */
function engine(
  original: Spec,
  { parallel = false, cache = false, collector = undefined as Collector | undefined } = {},
) {
  const store = createStore({ collector, maxBytes: 2 ** 22, maxThreads: 1, maxSymbols: 1024, maxTickets: 1 });
  const { raw } = store;
  const rules = specialise(original);
  const signature = new Signature(store, rules.symbols);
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
  const program = compile(rules, signature.headers, { parallel, counting: true });
  const evaluator = new Evaluator(program, { raw, forks, rewrites, heapBytes: cache ? 2 ** 30 : 0 });
  const printer = new Printer(raw.words, signature);
  const evaluate = (root: SpecTerm): string => {
    const term = signature.build(root);
    const result = evaluator.normalise(term);
    const text = Buffer.concat([...printer.line(result), printer.take()])
      .toString()
      .trim();
    raw.release(term);
    raw.release(result);
    return text;
  };
  const usedBytes = (): number => {
    store.collect();
    store.verify();
    return store.stats().usedBytes;
  };
  return { evaluate, usedBytes, rewrites, program };
}

/** The definition of innermost rewriting. Returns undefined for a term that takes too long. */
function interpret({ rules }: Spec, root: SpecTerm): string | undefined {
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

function randomSpec(seed: number): string {
  let state = seed;
  const below = (limit: number): number => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  const ARITIES: Record<string, number> = { z: 0, s: 1, p: 2, t: 3, c: 0, f: 1, g: 2, h: 3 };
  const apply = (name: string, arg: () => string): string =>
    ARITIES[name] ? `${name}(${Array.from({ length: ARITIES[name] }, arg)})` : name;
  const term = (names: string, leaves: string, depth: number): string =>
    depth === 0 || below(4) === 0
      ? leaves[below(leaves.length)]
      : apply(names[below(names.length)], () => term(names, leaves, depth - 1));
  const rules = Array.from({ length: 8 + below(14) }, () => {
    const left = apply('cfffggghht'[below(10)], () => term('zsssspppf', 'XYZXYZz', below(3)));
    const side = (depth: number): string => term('csspptffgggh', `${left.replace(/[^XYZ]/g, '').repeat(2)}z`, depth);
    const conditions = Array.from({ length: below(5) - 2 }, () => `${side(2)} ${below(2) ? '=' : '<>'} ${side(1)}`);
    return `${left} -> ${side(1 + below(3))}${conditions.length > 0 ? ` if ${conditions.join(' and-if ')}` : ''}`;
  });
  const terms = Array.from({ length: 12 }, () => apply('fgh'[below(3)], () => term('ssssppptcfg', 'z', 3)));
  return spec(rules.join('\n'), terms.join('\n'));
}

describe('compiled rules', () => {
  it('agree with an interpreter on random specifications, and leave no node behind', async () => {
    let rewritten = 0;
    for (let seed = 1; seed <= SPECS; seed++) {
      const text = randomSpec(Math.imul(seed, 0x9e3779b1));
      const rules = await readSpec(text);
      const terms = rules.terms.filter((term) => interpret(rules, term) !== undefined);
      const expected = terms.map((term) => interpret(rules, term));
      const cache = seed % 5 === 0;
      const options = { parallel: seed % 2 === 0, cache, collector: seed % 3 === 0 ? marksweep : undefined };
      const { evaluate, usedBytes, rewrites } = engine(rules, options);
      expect(terms.map(evaluate), text).toEqual(expected);
      // The first pass has evaluated the constants, which stay.
      const before = usedBytes();
      for (let pass = cache ? 20 : 1; pass > 0; pass--) expect(terms.map(evaluate), text).toEqual(expected);
      const after = usedBytes();
      if (!cache) expect(after, text).toBe(before);
      if (rewrites[0] > 20) rewritten++;
    }
    expect(rewritten).toBeGreaterThan(SPECS / 4);
  });

  it('loop on tail calls, also between operations', async () => {
    const rules = 'f(s(X)) -> g(X, p(X, X))\nf(z) -> z\ng(X, p(Y, Y)) -> f(Y)';
    const parsed = await readSpec(spec(rules, `f(${unary(100_000)})`));
    expect(engine(parsed).evaluate(parsed.terms[0])).toBe('z');
  });

  it.each([
    ['drop', 'p(Z, Z), s(X)'],
    ['swap', 'Z, p(Y, X)'],
    ['repeat', 'p(Y, X), Y'],
    ['repeat what they made', 'p(Y, X), p(Y, X)'],
  ])('leave no node behind in loops that %s arguments', async (_, args) => {
    const rules = `h(s(X), p(Y, s(s(s(z)))), Z) -> h(X, Y, Y)\nh(s(X), Y, Z) -> h(X, ${args})\nh(z, Y, Z) -> Z`;
    const parsed = await readSpec(spec(rules, `h(${unary(6)}, p(s(z), z), s(z))`));
    const { evaluate, usedBytes } = engine(parsed);
    expect([evaluate(parsed.terms[0]), usedBytes()]).toEqual([interpret(parsed, parsed.terms[0]), 0]);
  });

  it('evaluate a repeated subterm once, and compare shared terms by their nodes', async () => {
    const rules = 'f(z) -> z\nf(s(X)) -> p(f(X), f(X))\ng(X, X) -> s(z)';
    const parsed = await readSpec(spec(rules, `g(f(${unary(100)}), f(${unary(100)}))`));
    const { evaluate, rewrites } = engine(parsed);
    expect([evaluate(parsed.terms[0]), rewrites[0]]).toEqual(['s(z)', 203]);
  });

  it('have no name from the file in their source', async () => {
    const text = spec('f(s(X)) -> p(X, c)\nc -> z', 'f(s(z))');
    const renamed = text.replace(/\b[fspczX]\b/g, (name) => `${name}'"__proto__`);
    const [plain, odd] = [await readSpec(text), await readSpec(renamed)].map((each) => engine(each).program.source);
    expect(odd).toBe(plain);
  });
});
