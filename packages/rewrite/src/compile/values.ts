/** The values that compiled rules work with. Equal expressions are one object, and so are evaluated once. */
import { type Form, immediateOf, type Layout } from '../engine/layout.js';
import type { SpecSymbol } from '../rec/spec.js';
import { argument } from './forms.js';
import type { CallGraph } from './graph.js';

interface Named {
  /** Its JavaScript: a number, or a letter and a number. No name from a file ever gets here. */
  readonly code: string;
  readonly args: readonly Value[];
  /** Whether it is sure to be an immediate, which nobody need own. */
  readonly flat: boolean;
}

/** A parameter, or an argument of the place `args[0]`. It is borrowed from the parameter `root`. */
export interface Place extends Named {
  readonly kind: 'place';
  /** A position in the layout's sorts. */
  readonly sort: number;
  /** The expression that reads it. */
  readonly read: string;
  readonly root: number;
  /** See `Values.whole`. */
  readonly isWhole?: boolean;
}

/**
 *   immediate   constructors alone, if they take no node         a number
 *   ground      other constructors alone, built at the start     borrowed from the worker
 *   once        an operation without arguments                   borrowed from the worker, which keeps the result
 *   build       a constructor                                    owned
 *   call        an operation                                     owned
 */
export interface Applied extends Named {
  readonly kind: 'immediate' | 'ground' | 'once' | 'build' | 'call';
  readonly symbol: SpecSymbol;
  /** Whether it is, or contains, the result of a call. */
  readonly computed: boolean;
}

export type Value = Place | Applied;

export function isComputed(value: Value): boolean {
  return value.kind === 'build' || value.kind === 'call';
}

export function isOwned(value: Value): boolean {
  return isComputed(value) && !value.flat;
}

export function isParameter(value: Value): value is Place {
  return value.kind === 'place' && value.args.length === 0;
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

  constructor(
    private readonly graph: CallGraph,
    private readonly layout: Layout,
  ) {}

  parameter(operation: SpecSymbol, index: number): Place {
    const { sort } = this.layout.forms[operation.index].fields[index];
    const code = `a${index}`;
    const { flat } = this.layout.sorts[sort];
    return this.intern(`${code}:${sort}`, () => ({
      kind: 'place',
      code,
      read: code,
      args: [],
      sort,
      flat,
      root: index,
    }));
  }

  /** An argument of `parent`, once that is known to have this symbol. */
  child(parent: Place, symbol: SpecSymbol, index: number): Place {
    return this.intern(`${parent.code}.${symbol.index}.${index}`, (code) => {
      const form = this.layout.forms[symbol.index];
      const { sort } = form.fields[index];
      const read = argument(this.layout, form, form.fields[index], parent.code);
      return { kind: 'place', code, read, args: [parent], sort, flat: this.layout.sorts[sort].flat, root: parent.root };
    });
  }

  /** The same place, for comparing it with whole immediates. Those overlap with `s(X)`, so they get their own switch. */
  whole(place: Place): Place {
    return this.intern(`${place.code}:${place.sort}=`, (code) => ({
      ...place,
      isWhole: true,
      code: place.args.length ? code : place.code,
    }));
  }

  apply(symbol: SpecSymbol, args: readonly Value[]): Applied {
    return this.intern(`${symbol.index}(${args.map((arg) => arg.code).join()})`, (code): Applied => {
      const form = this.layout.forms[symbol.index];
      const { flat } = this.layout.sorts[form.sort];
      const computed = args.some((arg) => arg.kind !== 'place' && arg.computed);
      const common = { code, args, symbol, flat, computed };
      if (this.graph.isOperation(symbol)) {
        return args.length === 0 ? { ...common, kind: 'once' } : { ...common, kind: 'call', computed: true };
      }
      const immediate = this.immediate(form, args);
      if (immediate !== 0) return { ...common, kind: 'immediate', code: String(immediate), flat: true };
      return { ...common, kind: args.every(isConstant) ? 'ground' : 'build' };
    });
  }

  private immediate(form: Form, args: readonly Value[]): number {
    if (args.some((arg) => arg.kind !== 'immediate')) return 0;
    return immediateOf(
      this.layout,
      form,
      args.map(({ code }) => Number(code)),
    );
  }

  private intern<T extends Value>(key: string, create: (code: string) => T): T {
    const value = (this.all.get(key) as T | undefined) ?? create(`v${this.all.size}`);
    this.all.set(key, value);
    return value;
  }
}
