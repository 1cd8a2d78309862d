/** Compiles the rules of a specification to JavaScript over the store's raw layer. */
import type { Spec } from '../rec/spec.js';
import { CallGraph } from './graph.js';
import { GroupWriter } from './group.js';
import type { CompileOptions, Unit } from './steps.js';
import { type Applied, needed, Values } from './values.js';

/** A ground term. A negative argument is an immediate, and any other is the position of an earlier ground term. */
export interface Ground {
  readonly header: number;
  readonly args: readonly number[];
  /** Whether the code names it. If not, it is only a part of others. */
  readonly named: boolean;
}

/** Plain data, for any worker of the store that it was compiled for. */
export interface Program {
  /** Of each symbol. */
  readonly headers: readonly number[];
  readonly arities: readonly number[];
  /** The body of a function of the names in `Runtime`. It returns a header and a function for each operation. */
  readonly source: string;
  readonly grounds: readonly Ground[];
}

/** `headers` has the store's header for each symbol. */
export function compile(spec: Spec, headers: readonly number[], options: CompileOptions): Program {
  const graph = new CallGraph(spec);
  const unit: Unit = { ...options, graph, values: new Values(graph, headers), lines: [], grounds: new Set() };
  const { lines } = unit;
  for (const group of graph.groups) new GroupWriter(unit, group).write();

  const entries = graph.groups.flat().map(({ index, argumentSorts }) => {
    if (argumentSorts.length > 0) return `[${headers[index]}, f${index}]`;
    lines.push(`let c${index} = 0;`, `function once${index}() { return c${index} = f${index}(); }`);
    return `[${headers[index]}, () => retain(c${index} || once${index}())]`;
  });

  const grounds = needed([...unit.grounds], (value) => value.kind === 'immediate') as Applied[];
  const positions = new Map(grounds.map((ground, i) => [ground.code, i]));
  for (const { code } of unit.grounds) lines.push(`const ${code} = grounds[${positions.get(code)}];`);
  lines.push(`return [${entries.join(', ')}];`);
  return {
    headers,
    arities: spec.symbols.map(({ argumentSorts }) => argumentSorts.length),
    source: lines.join('\n'),
    grounds: grounds.map((ground) => ({
      header: ground.header,
      args: ground.args.map((arg) => positions.get(arg.code) ?? (arg as Applied).header),
      named: unit.grounds.has(ground),
    })),
  };
}

/** The index of the operation that a stack trace of compiled code is in, if it shows one. */
export function operationIn(stack: string): number | undefined {
  const found = /^ +at [fg](\d+) \(eval /m.exec(stack);
  return found ? Number(found[1]) : undefined;
}
