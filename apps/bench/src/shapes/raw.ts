/** The same terms as in objects.ts, through `store.raw`. Only chains are deep, and those are loops. */
import { HEADER, type Header, type Ref } from '@termheap/core';
import type { Raw, Store } from '@termheap/store';
import { firstChildren, type Shape } from './shape.js';
import { type Codes, MAX_ARITY, SEED_MASK, SEEDS, type Terms } from './terms.js';

const { LENGTH_MASK } = HEADER;
/** More than the levels of any tree with three or more children a node. */
const MAX_DEPTH = 32;

export function rawCodes(store: Store): Codes {
  return {
    symbols: Int32Array.from({ length: MAX_ARITY + 1 }, (_, arity) => store.symbol('f', arity).header),
    leaves: Int32Array.from({ length: SEEDS }, (_, i) => store.raw.integer(i)),
  };
}

function chain({ words, build1, release }: Raw, { symbols, leaves }: Codes, nodes: number): Terms<Ref> {
  const header = symbols[1] as Header;
  return {
    make(seed) {
      let term = leaves[(nodes + seed) & SEED_MASK] as Ref;
      for (let i = 0; i < nodes; i++) term = build1(header, term);
      return term;
    },
    sum(term) {
      let sum = 0;
      let rest: number = term;
      for (; rest > 0; rest = words[rest + 1]) sum = (sum + words[rest]) | 0;
      return (sum + rest) | 0;
    },
    drop: release,
  };
}

function binary({ words, build2, release }: Raw, { symbols, leaves }: Codes, nodes: number): Terms<Ref> {
  const header = symbols[2] as Header;
  function make(i: number, seed: number): Ref {
    const first = 2 * i + 1;
    const a = first < nodes ? make(first, seed) : leaves[(first + seed) & SEED_MASK];
    const b = first + 1 < nodes ? make(first + 1, seed) : leaves[(first + 1 + seed) & SEED_MASK];
    return build2(header, a as Ref, b as Ref);
  }
  function sum(node: number): number {
    const a = words[node + 1];
    const b = words[node + 2];
    return (words[node] + (a > 0 ? sum(a) : a) + (b > 0 ? sum(b) : b)) | 0;
  }
  return { make: (seed) => make(0, seed), sum, drop: release };
}

function quad({ words, build, release }: Raw, { symbols, leaves }: Codes, nodes: number): Terms<Ref> {
  const header = symbols[4] as Header;
  const children = new Int32Array(4);
  function make(i: number, seed: number): Ref {
    const first = 4 * i + 1;
    const a = first < nodes ? make(first, seed) : leaves[(first + seed) & SEED_MASK];
    const b = first + 1 < nodes ? make(first + 1, seed) : leaves[(first + 1 + seed) & SEED_MASK];
    const c = first + 2 < nodes ? make(first + 2, seed) : leaves[(first + 2 + seed) & SEED_MASK];
    children[3] = first + 3 < nodes ? make(first + 3, seed) : leaves[(first + 3 + seed) & SEED_MASK];
    children[0] = a;
    children[1] = b;
    children[2] = c;
    return build(header, children, 0);
  }
  function sum(node: number): number {
    const a = words[node + 1];
    const b = words[node + 2];
    const c = words[node + 3];
    const d = words[node + 4];
    const left = (a > 0 ? sum(a) : a) + (b > 0 ? sum(b) : b);
    return (words[node] + left + (c > 0 ? sum(c) : c) + (d > 0 ? sum(d) : d)) | 0;
  }
  return { make: (seed) => make(0, seed), sum, drop: release };
}

function wide({ words, build, release }: Raw, { symbols, leaves }: Codes, shape: Shape): Terms<Ref> {
  const { nodes } = shape;
  const firsts = firstChildren(shape);
  const stack = new Int32Array(MAX_DEPTH * MAX_ARITY);
  function make(i: number, seed: number, top: number): Ref {
    const first = firsts[i];
    const arity = firsts[i + 1] - first;
    for (let k = 0; k < arity; k++) {
      stack[top + k] = first + k < nodes ? make(first + k, seed, top + k) : leaves[(first + k + seed) & SEED_MASK];
    }
    return build(symbols[arity] as Header, stack, top);
  }
  function sum(node: number): number {
    let total = words[node];
    for (let at = node + 1, end = at + (total & LENGTH_MASK); at < end; at++) {
      const child = words[at];
      total = (total + (child > 0 ? sum(child) : child)) | 0;
    }
    return total;
  }
  return { make: (seed) => make(0, seed, 0), sum, drop: release };
}

function list({ words, build1, build2, retain, release }: Raw, { symbols, leaves }: Codes, nodes: number): Terms<Ref> {
  const cons = symbols[2] as Header;
  let other = leaves[0] as Ref;
  for (let i = 0; i < nodes; i++)
    other = build2(cons, build1(symbols[1] as Header, leaves[i & SEED_MASK] as Ref), other);
  return {
    make(seed) {
      let made = leaves[seed] as Ref;
      for (let rest: number = other; rest > 0; rest = words[rest + 2]) {
        made = build2(cons, retain(words[rest + 1] as Ref), made);
      }
      return made;
    },
    sum(term) {
      let sum = 0;
      let rest: number = term;
      for (; rest > 0; rest = words[rest + 2]) {
        const head = words[rest + 1];
        sum = (sum + words[rest] + words[head] + words[head + 1]) | 0;
      }
      return (sum + rest) | 0;
    },
    drop: release,
  };
}

export function rawTerms(raw: Raw, codes: Codes, shape: Shape): Terms<Ref> {
  const { kind, nodes } = shape;
  if (kind === '1') return chain(raw, codes, nodes);
  if (kind === '2' || kind === 'handover') return binary(raw, codes, nodes);
  if (kind === '4') return quad(raw, codes, nodes);
  return kind === 'list' ? list(raw, codes, nodes) : wide(raw, codes, shape);
}
