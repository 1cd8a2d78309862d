/**
 * The baseline: plain objects, private to each worker, under V8's collector with its default settings. A node of up to
 * four children is one object with a field for each, and a wider one is one array that starts with its symbol. Deleting
 * is forgetting. Only chains are deep, and those are loops.
 */
import { firstChildren, type Shape } from './shape.js';
import { type Codes, MAX_ARITY, SEED_MASK, SEEDS, type Terms } from './terms.js';

type Unary = number | { readonly symbol: number; readonly a: Unary };
type Binary = number | { readonly symbol: number; readonly a: Binary; readonly b: Binary };
type Quad =
  number | { readonly symbol: number; readonly a: Quad; readonly b: Quad; readonly c: Quad; readonly d: Quad };
type Wide = number | Wide[];
type List = number | { readonly symbol: number; readonly head: { symbol: number; value: number }; readonly tail: List };

const leaves = Int32Array.from({ length: SEEDS }, (_, i) => i);

export const objectCodes: Codes = { leaves, symbols: Int32Array.from({ length: MAX_ARITY + 1 }, (_, arity) => arity) };

function drop(): void {}

function chain(nodes: number): Terms<Unary> {
  return {
    make(seed) {
      let term: Unary = leaves[(nodes + seed) & SEED_MASK];
      for (let i = 0; i < nodes; i++) term = { symbol: 1, a: term };
      return term;
    },
    sum(term) {
      let sum = 0;
      let rest = term;
      for (; typeof rest !== 'number'; rest = rest.a) sum = (sum + rest.symbol) | 0;
      return (sum + rest) | 0;
    },
    drop,
  };
}

function binary(nodes: number): Terms<Binary> {
  function make(i: number, seed: number): Binary {
    const first = 2 * i + 1;
    const a = first < nodes ? make(first, seed) : leaves[(first + seed) & SEED_MASK];
    const b = first + 1 < nodes ? make(first + 1, seed) : leaves[(first + 1 + seed) & SEED_MASK];
    return { symbol: 2, a, b };
  }
  function sum({ symbol, a, b }: Exclude<Binary, number>): number {
    return (symbol + (typeof a === 'number' ? a : sum(a)) + (typeof b === 'number' ? b : sum(b))) | 0;
  }
  return { make: (seed) => make(0, seed), sum, drop };
}

function quad(nodes: number): Terms<Quad> {
  function make(i: number, seed: number): Quad {
    const first = 4 * i + 1;
    const a = first < nodes ? make(first, seed) : leaves[(first + seed) & SEED_MASK];
    const b = first + 1 < nodes ? make(first + 1, seed) : leaves[(first + 1 + seed) & SEED_MASK];
    const c = first + 2 < nodes ? make(first + 2, seed) : leaves[(first + 2 + seed) & SEED_MASK];
    const d = first + 3 < nodes ? make(first + 3, seed) : leaves[(first + 3 + seed) & SEED_MASK];
    return { symbol: 4, a, b, c, d };
  }
  function sum({ symbol, a, b, c, d }: Exclude<Quad, number>): number {
    const left = (typeof a === 'number' ? a : sum(a)) + (typeof b === 'number' ? b : sum(b));
    return (symbol + left + (typeof c === 'number' ? c : sum(c)) + (typeof d === 'number' ? d : sum(d))) | 0;
  }
  return { make: (seed) => make(0, seed), sum, drop };
}

function wide(shape: Shape): Terms<Wide> {
  const { nodes } = shape;
  const firsts = firstChildren(shape);
  function make(i: number, seed: number): Wide {
    const first = firsts[i];
    const arity = firsts[i + 1] - first;
    const node = new Array<Wide>(arity + 1);
    node[0] = arity;
    for (let k = 0; k < arity; k++) {
      node[k + 1] = first + k < nodes ? make(first + k, seed) : leaves[(first + k + seed) & SEED_MASK];
    }
    return node;
  }
  function sum(node: Wide[]): number {
    let total = 0;
    for (let k = 0; k < node.length; k++) {
      const child = node[k];
      total = (total + (typeof child === 'number' ? child : sum(child))) | 0;
    }
    return total;
  }
  return { make: (seed) => make(0, seed), sum, drop };
}

function list(nodes: number): Terms<List> {
  let other: List = 0;
  for (let i = 0; i < nodes; i++) other = { symbol: 2, head: { symbol: 1, value: leaves[i & SEED_MASK] }, tail: other };
  return {
    make(seed) {
      let made: List = leaves[seed];
      for (let rest = other; typeof rest !== 'number'; rest = rest.tail)
        made = { symbol: 2, head: rest.head, tail: made };
      return made;
    },
    sum(term) {
      let sum = 0;
      let rest = term;
      for (; typeof rest !== 'number'; rest = rest.tail)
        sum = (sum + rest.symbol + rest.head.symbol + rest.head.value) | 0;
      return (sum + rest) | 0;
    },
    drop,
  };
}

export function objectTerms(shape: Shape): Terms<unknown> {
  const { kind, nodes } = shape;
  if (kind === '1') return chain(nodes);
  if (kind === '2' || kind === 'handover') return binary(nodes);
  if (kind === '4') return quad(nodes);
  return kind === 'list' ? list(nodes) : wide(shape);
}
