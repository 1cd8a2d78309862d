/** Compiles the rules of a specification to JavaScript over the store's raw layer. */
import type { Layout } from '../engine/layout.js';
import type { Spec } from '../rec/spec.js';
import { CallGraph } from './graph.js';
import { GroupWriter } from './group.js';
import { FRAME_WORDS } from './spines.js';
import type { CompileOptions, Unit } from './steps.js';
import { Tables } from './tables.js';
import { type Applied, needed, Values } from './values.js';

/** A ground term. A negative argument is an immediate, and any other is the position of an earlier ground term. */
export interface Ground {
  readonly symbol: number;
  readonly args: readonly number[];
  /** Whether the code names it. If not, it is only a part of others. */
  readonly named: boolean;
}

/** Plain data, for any worker of the store that it was compiled for. */
export interface Program {
  readonly layout: Layout;
  /** The body of a function of the names in `Runtime`. It returns a header and a function for each operation. */
  readonly source: string;
  readonly grounds: readonly Ground[];
  /** The lengths of the arrays `frames` and `tables`. */
  readonly frameWords: number;
  readonly tableWords: number;
}

export function compile(spec: Spec, layout: Layout, options: CompileOptions): Program {
  const { headers } = layout;
  const graph = new CallGraph(spec);
  const tables = new Tables(graph, layout);
  const values = new Values(graph, layout);
  const lines = tables.functions();
  const unit: Unit = { ...options, graph, layout, tables, values, lines, grounds: new Set(), needs: { frames: false } };
  for (const group of graph.groups) new GroupWriter(unit, group).write();

  const entries = graph.groups.flat().map((symbol) => {
    const { index } = symbol;
    const args = symbol.argumentSorts.map((_, i) => `a${i}`);
    if (tables.starts.has(symbol)) return `[${headers[index]}, (${args}) => ${tables.call(symbol, args)}]`;
    if (args.length > 0) return `[${headers[index]}, f${index}]`;
    lines.push(`let c${index} = 0;`, `function once${index}() { return c${index} = keep(f${index}()); }`);
    return `[${headers[index]}, () => retain(c${index} || once${index}())]`;
  });

  const grounds = needed([...unit.grounds], (value) => value.kind === 'immediate') as Applied[];
  const positions = new Map(grounds.map((ground, i) => [ground.code, i]));
  for (const { code } of unit.grounds) lines.push(`const ${code} = grounds[${positions.get(code)}];`);
  lines.push(`return [${entries.join(', ')}];`);
  return {
    layout,
    frameWords: unit.needs.frames ? FRAME_WORDS : 0,
    tableWords: tables.entries,
    source: lines.join('\n'),
    grounds: grounds.map((ground) => ({
      symbol: ground.symbol.index,
      args: ground.args.map((arg) => positions.get(arg.code) ?? Number(arg.code)),
      named: unit.grounds.has(ground),
    })),
  };
}

/** The index of the operation that a stack trace of compiled code is in, if it shows one. */
export function operationIn(stack: string): number | undefined {
  const found = /^ +at [fg](\d+) \(eval /m.exec(stack);
  return found ? Number(found[1]) : undefined;
}
