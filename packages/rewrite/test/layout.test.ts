import { marksweep } from '@termheap/marksweep';
import { describe, expect, it } from 'vitest';
import { Sorts } from '../dist/compile/sorts.js';
import { readSpec } from '../dist/rec/read.js';
import { engine, interpret } from './engine.js';
import { unary } from './files.js';

const SPECS = process.env.TERMHEAP_DEEP ? 4000 : 50;

/** A name, the sorts of the arguments, and the sort of the result. */
type Declared = readonly [name: string, args: readonly string[], sort: string];

const CONSTRUCTORS: readonly Declared[] = [
  ['o', [], 'Bit'],
  ['i', [], 'Bit'],
  ['red', [], 'Hue'],
  ['green', [], 'Hue'],
  ['blue', [], 'Hue'],
  ['z', [], 'Nat'],
  ['s', ['Nat'], 'Nat'],
  ['dot', ['Bit', 'Hue', 'Bit'], 'Dot'],
  ['box', ['Dot'], 'Box'],
  ['row', ['Dot', 'Box', 'Dot', 'Dot', 'Dot', 'Dot', 'Dot', 'Hue', 'Bit'], 'Row'],
  ['nan', [], 'Int'],
  ['pos', ['Nat'], 'Int'],
  ['neg', ['Nat'], 'Int'],
  ['odd', ['Dot'], 'Int'],
  ['nil', [], 'List'],
  ['cons', ['Nat', 'List'], 'List'],
  ['mark', ['Bit', 'List', 'Dot'], 'List'],
  ['wide', ['Row', 'Int', 'List'], 'List'],
];
const SORTS = [...new Set(CONSTRUCTORS.map(([, , sort]) => sort))];
const VARIABLES_PER_SORT = 40;

function spec(operations: readonly Declared[], rules: string, terms: string): string {
  const declare = ([name, args, sort]: Declared): string => `${name} : ${args.join(' ')} -> ${sort}`;
  const variables = (sort: string): string => Array.from({ length: VARIABLES_PER_SORT }, (_, n) => sort + n).join(' ');
  return [
    `REC-SPEC Sorted\nSORTS ${SORTS.join(' ')}`,
    ...['CONS', ...CONSTRUCTORS.map(declare), 'OPNS', ...operations.map(declare)],
    ...['VARS', ...SORTS.map((sort) => `${variables(sort)} : ${sort}`)],
    `RULES\n${rules}\nEVAL\n${terms}\nEND-SPEC`,
  ].join('\n');
}

function apply(name: string, args: readonly string[]): string {
  return args.length > 0 ? `${name}(${args})` : name;
}

/** Operations that take their first argument apart, and recurse on its parts. In some specifications rules are missing. */
function randomSpec(seed: number): string {
  let state = seed;
  const below = (limit: number): number => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  const pick = <T>(items: readonly T[]): T => items[below(items.length)];
  const anySort = (): string => pick([...SORTS, 'Nat', 'Nat', 'List', 'List', 'Bit']);
  const operations = Array.from({ length: 7 }, (_, n): Declared => {
    const sort = anySort();
    return [`f${n}`, Array.from({ length: pick([0, 1, 1, 2, 2, 3]) }, () => (below(2) ? sort : anySort())), sort];
  });
  const of = (sort: string, all: readonly Declared[]) => all.filter((each) => each[2] === sort);
  const term = (sort: string, depth: number, callable: readonly Declared[], leaves: readonly Declared[]): string => {
    if (of(sort, leaves).length > 0 && (depth <= 0 || below(3) === 0)) return pick(of(sort, leaves))[0];
    const choices = depth > 0 ? of(sort, [...CONSTRUCTORS, ...callable]) : of(sort, CONSTRUCTORS);
    const [name, args] = depth < 0 && sort === 'List' ? choices[0] : pick(choices);
    return apply(
      name,
      args.map((each) => term(each, depth - 1, callable, leaves)),
    );
  };
  const gaps = below(3) === 0;
  const rules = operations.flatMap(([name, args, sort], n) => {
    const firsts = args.length === 0 ? [undefined] : of(args[0], CONSTRUCTORS);
    return firsts.flatMap((first) => {
      if (gaps && below(6) === 0) return [];
      const leaves: Declared[] = [];
      const variable = (each: string): string => leaves[leaves.push([each + leaves.length, [], each]) - 1][0];
      const parts = first?.[1].map(variable) ?? [];
      const others = args.slice(1).map(variable);
      const left = apply(name, first ? [apply(first[0], parts), ...others] : []);
      const side = (each: string, depth: number): string => term(each, depth, operations.slice(0, n), leaves);
      // Any operation that takes the same sort may be called on a smaller part, so that some call each other.
      const part = parts[first?.[1].indexOf(args[0]) ?? -1];
      const right = (): string => {
        if (!part || below(5) === 0) return side(sort, 2);
        const [callee, [, ...rest], result] = pick(operations.filter((each) => each[1][0] === args[0]));
        const call = apply(callee, [part, ...rest.map((each) => side(each, 1))]);
        return term(sort, 2, operations.slice(0, n), [...leaves.filter(() => below(2)), [call, [], result]]);
      };
      const literal = `${apply(
        name,
        args.map((each) => term(each, 2, [], [])),
      )} -> ${term(sort, 2, [], [])}`;
      const tested = anySort();
      const [one, other] = [side(tested, 1), side(tested, 0)];
      const conditional = [`${left} -> ${right()} if ${one} = ${other}`, `${left} -> ${right()} if ${one} <> ${other}`];
      return [...(below(4) === 0 ? [literal] : []), ...(below(3) === 0 ? conditional : [`${left} -> ${right()}`])];
    });
  });
  const terms = [...operations, ...operations].map(([name, args]) =>
    apply(
      name,
      args.map((sort) => (sort === 'Nat' ? unary(below(6)) : term(sort, 3, operations, []))),
    ),
  );
  return spec(operations, rules.join('\n'), terms.join('\n'));
}

describe('small values in place of nodes', () => {
  it('agree with an interpreter on random specifications, as text and as terms, and leave no node behind', async () => {
    const seen = new Set<string>();
    for (let seed = 1; seed <= SPECS; seed++) {
      const text = randomSpec(Math.imul(seed, 0x9e3779b1));
      const rules = await readSpec(text);
      const terms = rules.terms.filter((term) => interpret(rules, term) !== undefined);
      const expected = terms.map((term) => interpret(rules, term));
      const options = { parallel: seed % 2 === 0, collector: seed % 3 === 0 ? marksweep : undefined };
      const { evaluate, evaluateToTerm, usedBytes, sorts, program } = engine(rules, options);
      expect(terms.map(evaluate), text).toEqual(expected);
      const before = usedBytes();
      expect(terms.map(evaluateToTerm), text).toEqual(expected);
      expect(usedBytes(), text).toBe(before);
      for (const { kind, closed } of SORTS.map((sort) => sorts.shapeOf(sort))) seen.add(`${kind} ${closed}`);
      for (const word of ['tables[', 'switch (frames', '* height']) if (program.source.includes(word)) seen.add(word);
    }
    const shapes = [
      'enumeration true',
      'record true',
      'tagged true',
      'numeral true',
      'numeral false',
      'nodes true',
      'nodes false',
    ];
    expect(seen).toEqual(new Set([...shapes, 'tables[', 'switch (frames', '* height']));
  });

  it.each([
    [true, 'f(z, s(Nat0)) -> i\nf(Nat0, z) -> o\nf(s(Nat0), s(Nat1)) -> f(Nat0, Nat1)'],
    [true, 'f(Nat0, Nat0) -> i\nf(Nat0, Nat1) -> o if Nat1 <> Nat0'],
    [true, 'f(z, Nat1) -> i\nf(s(Nat0), Nat1) -> o if f(Nat0, z) = i\nf(s(Nat2), Nat0) -> i if f(Nat2, z) = o'],
    [false, 'f(z, Nat1) -> i\nf(s(Nat0), Nat1) -> o if f(Nat0, z) = i\nf(s(Nat1), Nat0) -> i if f(Nat0, z) = o'],
    [false, 'f(z, s(Nat0)) -> i\nf(s(Nat0), Nat1) -> o'],
    [false, 'f(Nat0, Nat0) -> i'],
    [false, 'f(z, Nat1) -> f(g(Nat1), z)\nf(s(Nat0), Nat1) -> o\ng(s(Nat0)) -> Nat0'],
    [true, 'f(z, Nat1) -> i\nf(s(Nat0), Nat1) -> o\ng(s(Nat0)) -> Nat0'],
  ])('know whether a call is sure to match (%s): %j', async (closed, rules) => {
    const operations: Declared[] = [
      ['f', ['Nat', 'Nat'], 'Bit'],
      ['g', ['Nat'], 'Nat'],
    ];
    expect(new Sorts(await readSpec(spec(operations, rules, 'f(s(z), z)'))).shapeOf('Bit').closed).toBe(closed);
  });

  it('recurse one way far deeper than the stack allows', async () => {
    const rules = `up(z) -> nil\nup(s(Nat0)) -> cons(Nat0, up(Nat0))
      size(nil) -> z\nsize(cons(Nat0, List0)) -> s(size(List0))`;
    const operations: Declared[] = [
      ['up', ['Nat'], 'List'],
      ['size', ['List'], 'Nat'],
    ];
    const parsed = await readSpec(spec(operations, rules, `size(up(${unary(50_000)}))`));
    expect(engine(parsed).evaluate(parsed.terms[0]) === unary(50_000)).toBe(true);
  });
});
