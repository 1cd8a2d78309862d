/** The shapes of terms that are measured, and their names: `KIND/NODES`. */
import { type BenchOptions, UsageError } from '../benchmark.js';

/** The default sizes of each kind. A number is an arity, and the largest trees of any arity have about 4 million edges. */
const SIZES = {
  '1': [63, 4000, 1e6],
  '2': [63, 4000, 1e6],
  '4': [63, 4000, 1e6],
  '7': [63, 4000, 500_000],
  '16': [63, 4000, 250_000],
  '32': [63, 4000, 125_000],
  /** From 3 to 12 children a node. */
  mixed: [63, 4000, 500_000],
  /** A list that is rebuilt in reverse, around the elements of another that stays. */
  list: [10_000, 1e6],
  /** Binary trees, which one worker makes and another reads and deletes. */
  handover: [63, 4000],
} as const;

const MAX_NODES = 1e7;

export type Kind = keyof typeof SIZES;

export interface Shape {
  readonly kind: Kind;
  readonly nodes: number;
}

export function nameOf({ kind, nodes }: Shape): string {
  return `${kind}/${nodes}`;
}

/** The shapes that `--shape`, `--nodes` and `--scale` ask for. */
export function chooseShapes(options: Pick<BenchOptions, 'shapes' | 'nodes' | 'scale'>): Shape[] {
  const shapes = (options.shapes ?? Object.keys(SIZES)).flatMap((name) => {
    const [, kind = '', given = options.nodes] = /^(\w+)(?:\/([1-9]\d*))?$/.exec(name) ?? [];
    if (!Object.hasOwn(SIZES, kind)) {
      throw new UsageError(`a shape is KIND or KIND/NODES, and the kinds are ${Object.keys(SIZES).join(', ')}.`);
    }
    const sizes = given ? [Number(given)] : SIZES[kind as Kind].map((nodes) => Math.ceil(nodes * options.scale));
    if (sizes.some((nodes) => nodes > MAX_NODES)) throw new UsageError(`a shape has at most ${MAX_NODES} nodes.`);
    return sizes.map((nodes) => ({ kind: kind as Kind, nodes }));
  });
  return [...new Map(shapes.map((shape) => [nameOf(shape), shape])).values()];
}

/**
 * A tree is numbered level by level: the children of node `i` are `firsts[i]` up to `firsts[i + 1]`. A child whose
 * number is `nodes` or more is a small integer, so every node has its full arity.
 */
export function firstChildren({ kind, nodes }: Shape): Int32Array {
  const arity = kind === 'handover' ? 2 : Number(kind);
  const firsts = new Int32Array(nodes + 1);
  firsts[0] = 1;
  for (let node = 0, random = 1; node < nodes; node++) {
    random = (random * 48271) % (2 ** 31 - 1);
    firsts[node + 1] = firsts[node] + (kind === 'mixed' ? 3 + (random % 10) : arity);
  }
  return firsts;
}
