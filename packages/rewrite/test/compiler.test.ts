import { marksweep } from '@termheap/marksweep';
import { describe, expect, it } from 'vitest';
import { readSpec } from '../dist/rec/read.js';
import { engine, interpret } from './engine.js';
import { spec, unary } from './files.js';

const SPECS = process.env.TERMHEAP_DEEP ? 4000 : 60;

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

  it.each([
    ['offer a chain of calls as one', 'p(g(h(X, z, z), z), f(X))', 1],
    ['leave a chain whose part the rule has twice', 't(g(h(X, z, z), z), h(X, z, z), f(X))', 0],
    ['leave a chain in their own recursion', 'p(g(f(X), z), h(X, z, z))', 0],
  ])('%s, and count the same rewrites', async (_, right, chains) => {
    const rules = [
      `f(z) -> z\nf(s(X)) -> ${right}`,
      'g(s(X), Y) -> g(X, s(Y))\ng(X, Y) -> Y',
      'h(s(X), Y, Z) -> s(h(X, Z, Y))\nh(z, Y, Z) -> Y',
    ];
    const parsed = await readSpec(spec(rules.join('\n'), `f(${unary(6)})`));
    const [alone, shared] = [engine(parsed), engine(parsed, { parallel: true })];
    for (const { evaluate, usedBytes } of [alone, shared]) {
      expect([evaluate(parsed.terms[0]), usedBytes()]).toEqual([interpret(parsed, parsed.terms[0]), 0]);
    }
    expect(shared.rules.symbols.filter((symbol) => symbol.chain)).toHaveLength(chains);
    expect(shared.rewrites).toEqual(alone.rewrites);
  });

  it('have no name from the file in their source', async () => {
    const text = spec('f(s(X)) -> p(X, c)\nc -> z', 'f(s(z))');
    const renamed = text.replace(/\b[fspczX]\b/g, (name) => `${name}'"__proto__`);
    const [plain, odd] = [await readSpec(text), await readSpec(renamed)].map((each) => engine(each).program.source);
    expect(odd).toBe(plain);
  });
});
