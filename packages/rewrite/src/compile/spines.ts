/**
 * Recursion that goes one way only, as in `cons(X, append(L, M))`, runs as two loops and makes no call.
 *
 * The way from the top of such a right side down to the recursive call is its spine. The first loop pushes the other
 * arguments of the spine on `frames`, and jumps as for a tail call. The second pops them, and puts each spine around the
 * result so far. `top[0]` is the height of `frames`, for the operations that are called in between.
 */
import { zeroOf } from '../engine/layout.js';
import { construct, release } from './forms.js';
import { POLL, type Steps, type Unit } from './steps.js';
import { type Applied, isConstant, isOwned, needed, type Value } from './values.js';

/** The size of `frames`. Only the part that is used takes memory. */
export const FRAME_WORDS = 2 ** 26;

export interface Spine {
  /** From the top down. The last is the recursive call. */
  readonly path: readonly Applied[];
  /** The other arguments along it, but for constants. */
  readonly sides: readonly Value[];
}

/** A tail call is a spine of one value. `isMember` tells the calls that can be jumps. */
export function spineOf(result: Value, isMember: (value: Value) => boolean, { graph }: Unit): Spine | undefined {
  if (isMember(result)) return { path: [result as Applied], sides: [] };
  const recursive = new Set<Value>();
  const unbounded = new Set<Value>();
  for (const value of needed([result], isConstant)) {
    const isCall = value.kind === 'call';
    if ((isCall && isMember(value)) || value.args.some((arg) => recursive.has(arg))) recursive.add(value);
    if ((isCall && graph.isUnbounded(value.symbol)) || value.args.some((arg) => unbounded.has(arg)))
      unbounded.add(value);
  }
  const path = [result as Applied];
  const sides: Value[] = [];
  for (let value = path[0]; !isMember(value); ) {
    const inner = value.args.filter((arg) => recursive.has(arg));
    const others = value.args.filter((arg) => !recursive.has(arg) && !isConstant(arg));
    // A side that may take long stays beside the recursion, for another worker. And a frame owns what it holds, which
    // a call would only have borrowed.
    const isCostly = (side: Value): boolean =>
      unbounded.has(side) || (value.kind === 'call' && !side.flat && !isOwned(side));
    if (inner.length !== 1 || others.some(isCostly)) return undefined;
    sides.push(...others);
    value = inner[0] as Applied;
    path.push(value);
  }
  return { path, sides };
}

/** The frames of one function. */
export class Frames {
  /** The code that pops each kind of frame, and the label by which a frame asks for it. */
  private readonly labels = new Map<string, number>();
  private readonly labelOf = new Map<Spine, number>();
  /** If all frames are alike and empty, `height` only counts them. */
  private readonly isCounter: boolean;

  constructor(
    private readonly unit: Unit,
    private readonly spines: readonly Spine[],
  ) {
    for (const spine of spines) {
      const code = this.pop(spine);
      this.labelOf.set(spine, this.labels.get(code) ?? this.labels.set(code, this.labels.size).size - 1);
    }
    this.isCounter = this.labels.size === 1 && spines[0].sides.length === 0;
    unit.needs.frames ||= !this.isCounter;
  }

  begin(): string {
    return `const base = ${this.isCounter ? 0 : 'top[0]'}; let height = base, result = 0;`;
  }

  push(spine: Spine, steps: Steps): string {
    const words = spine.sides.map((side) => steps.take(side));
    if (this.labels.size > 1) words.push(String(this.labelOf.get(spine)));
    const size = Math.max(1, words.length);
    return [
      `if (height > ${FRAME_WORDS - size}) tooDeep(base);`,
      ...words.map((word, i) => `frames[(height + ${i}) | 0] = ${word};`),
      `${this.isCounter ? '' : 'top[0] = '}height = (height + ${size}) | 0;`,
    ].join(' ');
  }

  /** Completes `result`, and returns it. */
  end(): string[] {
    const pops = [...this.labels.keys()];
    const cases = pops.map((code, label) => `case ${label}: { ${code} } break;`);
    const body = pops.length === 1 ? pops : ['switch (frames[height = (height - 1) | 0]) {', ...cases, '}'];
    if (!this.isCounter) return ['while (height > base) {', ...body, '}', 'top[0] = base;', 'return result;'];
    return [this.addition(), 'for (; height > 0; height = (height - 1) | 0) {', ...body, '}', 'return result;'];
  }

  /** Successors around a numeral are one subtraction. */
  private addition(): string {
    const { forms, sorts, floor } = this.unit.layout;
    const path = this.spines[0].path.slice(0, -1);
    if (path.some(({ kind, symbol }) => kind !== 'build' || forms[symbol.index].kind !== 'successor')) return '';
    const sum = `result - ${path.length} * height`;
    const zero = zeroOf(sorts[forms[path[0].symbol.index].sort]);
    return `if (result <= ${zero}) return ${sum} >= ${floor} ? (${sum}) | 0 : tooLarge();`;
  }

  private pop({ path, sides }: Spine): string {
    const { layout, tables, grounds, parallel, graph } = this.unit;
    const lines = sides.length > 0 ? [`height = (height - ${sides.length}) | 0;`] : [];
    let position = 0;
    const levels = path.slice(0, -1).map((value, depth) => {
      const owned: string[] = [];
      const taken: string[] = [];
      const args = value.args.map((arg) => {
        const isSide = arg !== path[depth + 1] && !isConstant(arg);
        const code = isConstant(arg) ? arg.code : isSide ? `s${position}` : `r${depth}`;
        if (isSide) lines.push(`const ${code} = frames[(height + ${position++}) | 0];`);
        if (arg.kind === 'ground') grounds.add(arg);
        else if (!arg.flat) owned.push(code);
        taken.push(arg.kind === 'ground' ? `retain(${code})` : code);
        return code;
      });
      const start = `const r${depth} = result;`;
      if (value.kind === 'build')
        return `${start} result = ${construct(layout, layout.forms[value.symbol.index], args, taken)};`;
      const poll = parallel && graph.isUnbounded(value.symbol) ? POLL : '';
      return `${start} ${poll} result = ${tables.call(value.symbol, args)}; ${owned.map(release).join(' ')}`;
    });
    return [...lines, ...levels.reverse()].join(' ');
  }
}
