/**
 * Translates a REC specification to an OCaml program that prints its normal forms. Every name becomes a number.
 *
 * A sort is a variant type, and an operation a function that matches its arguments. As a programmer would, it evaluates
 * a constant once, a repeated call once in a rule, and a condition once for successive rules with one left side.
 */
import {
  foldTerm,
  type Rule,
  type Spec,
  type SpecApplication,
  type SpecSymbol,
  type SpecTerm,
} from '@termheap/rewrite';

export const OCAMLOPT_FLAGS = ['-w', '-a', '-O3', '-inline', '100', '-unsafe'];
/** Each minor collection scans the whole stack, so deep recursion wants more than the default heap. */
const PRELUDE = `let () = Gc.set { (Gc.get ()) with Gc.minor_heap_size = 1 lsl 20 }
let out = Buffer.create 70000
let drain () = Buffer.output_buffer stdout out; Buffer.clear out
let put text = Buffer.add_string out text; if Buffer.length out > 65536 then drain ()
let mark sign = Buffer.add_char out sign
let stack : Obj.t Stack.t = Stack.create ()
let push value = Stack.push (Obj.repr value) stack
let pop () = Obj.obj (Stack.pop stack)`;

/** A rule whose variables are named by their positions. */
interface Case {
  readonly rule: Rule;
  readonly pattern: string;
  readonly variables: ReadonlyMap<string, string>;
  /** The tests for repeated variables. */
  readonly repeats: readonly string[];
}

function numbered(letter: string, { argumentSorts }: SpecSymbol): string[] {
  return argumentSorts.map((_, i) => `${letter}${i}`);
}

function variant({ index }: SpecSymbol, args: readonly string[]): string {
  return args.length === 0 ? `C${index}` : `(C${index} (${args.join(', ')}))`;
}

function literal(text: string): string {
  return `"${Array.from(Buffer.from(text), (byte) => `\\${String(byte).padStart(3, '0')}`).join('')}"`;
}

class Translator {
  private readonly rules = new Map<SpecSymbol, Rule[]>();
  private locals = 0;

  constructor(private readonly spec: Spec) {
    for (const rule of spec.rules) {
      if (!this.rules.get(rule.left.symbol)?.push(rule)) this.rules.set(rule.left.symbol, [rule]);
    }
  }

  program(): string {
    const { sorts } = this.spec;
    return [
      PRELUDE,
      `type unused = unit ${sorts.map((sort) => this.type(sort)).join('\n')}`,
      `let rec unused () = () ${sorts.map((sort) => `${this.printer(sort)}\n${this.equality(sort)}`).join('\n')}`,
      ...[...this.rules.keys()].flatMap((each) => (each.argumentSorts.length ? [] : `let c${each.index} = ref None`)),
      `let rec unused () = () ${[...this.rules].map(([symbol, rules]) => this.operation(symbol, rules)).join('\n')}`,
      this.evaluator(),
    ].join('\n');
  }

  /** The EVAL terms are data, in postfix order: ocamlopt would take minutes over thousands of them as code. */
  private evaluator(): string {
    const { symbols, terms } = this.spec;
    const steps: number[] = [];
    const cases = new Map<number, string>();
    for (const root of terms) {
      const { sort } = foldTerm<SpecSymbol>(root, (term) => {
        const { symbol } = term as SpecApplication;
        steps.push(symbol.index);
        if (cases.has(symbol.index)) return symbol;
        const args = numbered('a', symbol);
        const pops = args.map((arg) => `let ${arg} = pop () in `).reverse();
        cases.set(symbol.index, `${pops.join('')}push (${this.application(symbol, args)})`);
        return symbol;
      });
      steps.push(symbols.length + this.id(sort));
      cases.set(symbols.length + this.id(sort), `print${this.id(sort)} (pop ()); put "\\n"`);
    }
    return `let step = function ${[...cases].map(([step, body]) => `| ${step} -> ${body}\n`).join('')}| _ -> ()
let () = List.iter (fun word -> step (int_of_string word)) (String.split_on_char ' ' "${steps.join(' ')}"); drain ()\n`;
  }

  private application(symbol: SpecSymbol, args: readonly string[]): string {
    if (!this.rules.has(symbol)) return variant(symbol, args);
    return args.length === 0 ? `once${symbol.index} ()` : `f${symbol.index}_0 ${args.join(' ')}`;
  }

  private id(sort: string): number {
    return this.spec.sorts.indexOf(sort);
  }

  /** Operations too, since a call that no rule matches is a normal form. */
  private symbolsOf(sort: string): SpecSymbol[] {
    return this.spec.symbols.filter((symbol) => symbol.sort === sort);
  }

  private type(sort: string): string {
    const variants = this.symbolsOf(sort).map(({ index, argumentSorts }) => {
      const fields = argumentSorts.map((each) => `t${this.id(each)}`).join(' * ');
      return ` | C${index}${fields && ` of ${fields}`}`;
    });
    return `and t${this.id(sort)} = Unused${this.id(sort)}${variants.join('')}`;
  }

  private printer(sort: string): string {
    const cases = this.symbolsOf(sort).map((symbol) => {
      const args = symbol.argumentSorts.map((each, i) => `print${this.id(each)} a${i}`).join("; mark ','; ");
      const body = args ? `put ${literal(`${symbol.name}(`)}; ${args}; mark ')'` : `put ${literal(symbol.name)}`;
      return `| ${variant(symbol, numbered('a', symbol))} -> ${body}\n`;
    });
    return `and print${this.id(sort)} = function ${cases.join('')}| _ -> ()`;
  }

  private equality(sort: string): string {
    const cases = this.symbolsOf(sort).map((symbol) => {
      const args = symbol.argumentSorts.map((each, i) => `equal${this.id(each)} a${i} b${i}`).join(' && ');
      return (
        args && `| ${variant(symbol, numbered('a', symbol))}, ${variant(symbol, numbered('b', symbol))} -> ${args}\n`
      );
    });
    return `and equal${this.id(sort)} (a : t${this.id(sort)}) b = a == b || (match a, b with ${cases.join('')}| _ -> false)`;
  }

  /** A function for each stretch of rules that ends in conditions. Where they fail, it goes on with the next one. */
  private operation(symbol: SpecSymbol, rules: readonly Rule[]): string {
    const { index } = symbol;
    const args = numbered('a', symbol);
    const call = (part: number): string => `f${index}_${part} ${args.join(' ') || '()'}`;
    const cases = rules.map((rule) => this.caseOf(rule));
    const parts: string[] = [];
    for (let next = 0; next < cases.length; ) {
      const otherwise = call(parts.length + 1);
      let arms = '';
      for (let conditional = false; !conditional && next < cases.length; ) {
        const { pattern, repeats, rule } = cases[next];
        const start = next++;
        conditional = repeats.length + rule.conditions.length > 0;
        while (cases[next]?.pattern === pattern) next++;
        arms += `| ${pattern} -> ${this.alternatives(cases.slice(start, next), otherwise)}\n`;
      }
      parts.push(`match ${args.join(', ') || '()'} with\n${arms}| _ -> ${otherwise}`);
    }
    const functions = [...parts, variant(symbol, args)].map((body, part) => `and ${call(part)} = ${body}`);
    const once = `match !c${index} with Some v -> v | None -> let v = ${call(0)} in c${index} := Some v; v`;
    return [...functions, ...(args.length === 0 ? [`and once${index} () = ${once}`] : [])].join('\n');
  }

  private caseOf(rule: Rule): Case {
    const variables = new Map<string, string>();
    const repeats: string[] = [];
    let count = 0;
    const patterns = rule.left.args.map((root) =>
      foldTerm<string>(root, (term, args) => {
        if (term.kind === 'application') return variant(term.symbol, args);
        const name = `x${count++}`;
        if (variables.has(term.name)) repeats.push(`equal${this.id(term.sort)} ${variables.get(term.name)} ${name}`);
        else variables.set(term.name, name);
        return name;
      }),
    );
    return { rule, pattern: patterns.join(', ') || '()', variables, repeats };
  }

  /** Rules with one pattern. What the first test of each computes stays in scope for the others. */
  private alternatives(cases: readonly Case[], otherwise: string): string {
    const known = new Map<string, string>();
    let text = '';
    for (const { rule, variables, repeats } of cases) {
      const tests = [...repeats];
      for (const { left, right, equal } of rule.conditions) {
        const scope = tests.length === 0 ? known : new Map(known);
        const bindings: string[] = [];
        const sides = [left, right].map((side) => this.value(side, variables, scope, bindings));
        const sort = left.kind === 'variable' ? left.sort : left.symbol.sort;
        const same = sides.some((side) => /^C\d+$/.test(side)) ? '(==)' : `equal${this.id(sort)}`;
        if (scope === known) text += bindings.splice(0).join('');
        tests.push(`(${bindings.join('')}${equal ? '' : 'not '}(${same} ${sides.join(' ')}))`);
      }
      const result = `(${this.expression(rule.right, variables, new Map(known))})`;
      if (tests.length === 0) return `(${text}${result})`;
      text += `if ${tests.join(' && ')} then ${result} else `;
    }
    return `(${text}${otherwise})`;
  }

  /** The outermost call stays a tail call. */
  private expression(root: SpecTerm, variables: Case['variables'], known: Map<string, string>): string {
    const bindings: string[] = [];
    const value = this.value(root, variables, known, bindings, true);
    return `${bindings.join('')}${value}`;
  }

  /** Adds a `let` to `bindings` for each call that is not `known`. */
  private value(
    root: SpecTerm,
    variables: Case['variables'],
    known: Map<string, string>,
    bindings: string[],
    tail = false,
  ) {
    return foldTerm<string>(root, (term, args) => {
      if (term.kind === 'variable') return variables.get(term.name) as string;
      const call = this.application(term.symbol, args);
      if (!this.rules.has(term.symbol)) return call;
      if (!known.has(call)) {
        if (tail && term === root) return call;
        known.set(call, `v${this.locals++}`);
        bindings.push(`let ${known.get(call)} = ${call} in `);
      }
      return known.get(call) as string;
    });
  }
}

export function toOCaml(spec: Spec): string {
  return new Translator(spec).program();
}
