/** The values that compiled rules work with. Equal expressions are one object, and so are evaluated once. */
import type { SpecSymbol } from '../rec/spec.js';
import type { CallGraph } from './graph.js';

interface Named {
  /** Its JavaScript: a number, or a letter and a number. No name from a file ever gets here. */
  readonly code: string;
  readonly args: readonly Value[];
}

/** A parameter, or argument `index` of the place `args[0]`. It is borrowed from the parameter `root`. */
export interface Place extends Named {
  readonly kind: 'place';
  readonly index: number;
  readonly root: number;
}

/**
 *   immediate   a constructor without arguments                  no node
 *   ground      constructors alone, built when a worker starts   borrowed from the worker
 *   once        an operation without arguments                   borrowed from the worker, which keeps the result
 *   build       a constructor                                    owned
 *   call        an operation                                     owned
 */
export interface Applied extends Named {
  readonly kind: 'immediate' | 'ground' | 'once' | 'build' | 'call';
  readonly symbol: SpecSymbol;
  readonly header: number;
  /** Whether it is, or contains, the result of a call. */
  readonly computed: boolean;
}

export type Value = Place | Applied;

export function isOwned(value: Value): boolean {
  return value.kind === 'build' || value.kind === 'call';
}

export function isConstant(value: Value): boolean {
  return value.kind === 'immediate' || value.kind === 'ground';
}

/** The values that `roots` need, themselves included, each after its arguments. It does not look into `known` ones. */
export function needed(roots: readonly Value[], known: (value: Value) => boolean): Value[] {
  const found = new Set<Value>();
  const pending = roots.toReversed();
  while (pending.length > 0) {
    const value = pending[pending.length - 1];
    const missing = known(value) ? [] : value.args.filter((arg) => !known(arg) && !found.has(arg));
    if (missing.length > 0) pending.push(...missing.reverse());
    else {
      pending.pop();
      if (!known(value)) found.add(value);
    }
  }
  return [...found];
}

export class Values {
  private readonly all = new Map<string, Value>();

  /** `headers` has the store's header for each symbol. */
  constructor(
    private readonly graph: CallGraph,
    readonly headers: readonly number[],
  ) {}

  parameter(index: number): Place {
    return this.intern(`a${index}`, () => ({ kind: 'place', code: `a${index}`, args: [], index, root: index }));
  }

  child(parent: Place, index: number): Place {
    const { root } = parent;
    return this.intern(`${parent.code}.${index}`, (code) => ({ kind: 'place', code, args: [parent], index, root }));
  }

  apply(symbol: SpecSymbol, args: readonly Value[]): Applied {
    return this.intern(`${symbol.index}(${args.map((arg) => arg.code).join()})`, (code) => {
      const kind = this.kindOf(symbol, args);
      const header = this.headers[symbol.index];
      const computed = kind === 'call' || args.some((arg) => arg.kind !== 'place' && arg.computed);
      return { kind, code: kind === 'immediate' ? String(header) : code, args, symbol, header, computed };
    });
  }

  private kindOf(symbol: SpecSymbol, args: readonly Value[]): Applied['kind'] {
    if (this.graph.isOperation(symbol)) return args.length === 0 ? 'once' : 'call';
    if (args.length === 0) return 'immediate';
    return args.every(isConstant) ? 'ground' : 'build';
  }

  private intern<T extends Value>(key: string, create: (code: string) => T): T {
    const value = (this.all.get(key) as T | undefined) ?? create(`v${this.all.size}`);
    this.all.set(key, value);
    return value;
  }
}
