/** Reads and checks RULES and EVAL. */
import { quote, Scanner } from './scanner.js';
import type { Section } from './sections.js';
import {
  type Condition,
  foldTerm,
  type Rule,
  type SpecSymbol,
  type SpecTerm,
  type SpecVariable,
  sortOf,
} from './spec.js';

/** Symbols on the left side plus conditions. Each is a level of a decision tree, which the compiler walks by recursion. */
const MAX_RULE_TESTS = 1000;

/** What names mean in one file. */
export interface Names {
  readonly symbols: ReadonlyMap<string, SpecSymbol>;
  readonly variables: ReadonlyMap<string, SpecVariable>;
}

/** An application whose `)` is still to come. */
interface Open {
  readonly symbol: SpecSymbol;
  readonly args: SpecTerm[];
  readonly line: number;
}

class Parser {
  readonly scanner: Scanner;
  /** The terms that a name alone has stood for so far. */
  private readonly leaves = new Map<string, SpecTerm>();

  constructor(
    section: Section,
    private readonly names: Names,
  ) {
    this.scanner = new Scanner(section);
  }

  rule(): Rule {
    const { scanner } = this;
    const place = scanner.place();
    const bound = new Set<string>();
    const left = this.term((name) => void bound.add(name));
    const checkBound = (name: string): string | undefined =>
      bound.has(name) ? undefined : `variable ${quote(name)} is unbound: it is not on the left side of the rule`;
    const sameSort = (what: string, first: SpecTerm, second: SpecTerm): void => {
      if (sortOf(first) === sortOf(second)) return;
      const sorts = `${sortOf(first)} on the left and ${sortOf(second)} on the right`;
      throw scanner.error(`wrong sort: the ${what} has ${sorts}`, place.line);
    };
    scanner.expect('->');
    if (left.kind === 'variable') {
      throw scanner.error(`the left side of a rule cannot be a variable, as ${quote(left.name)} is`, place.line);
    }
    const right = this.term(checkBound);
    sameSort('rule', left, right);
    const conditions: Condition[] = [];
    // On a new line, `if` begins the next rule if it is a symbol.
    const conditional = !(scanner.atEndOfLine() && this.names.symbols.has('if')) && scanner.accept('if');
    for (let more = conditional; more; more = scanner.accept('and-if')) {
      const first = this.term(checkBound);
      const equal = scanner.accept('=');
      if (!equal && !scanner.accept('<>')) throw scanner.unfinished("'=' or '<>'");
      const second = this.term(checkBound);
      sameSort('condition', first, second);
      conditions.push({ left: first, right: second, equal });
    }
    scanner.expectEndOfLine();
    const size = foldTerm<number>(left, (_, sizes) => sizes.reduce((sum, each) => sum + each, 1));
    if (size - 1 - left.args.length + conditions.length > MAX_RULE_TESTS) {
      const cause = `the patterns and conditions of the rule have more than ${MAX_RULE_TESTS} parts`;
      throw scanner.error(cause, place.line);
    }
    return { left, right, conditions, place };
  }

  /** Reads a term without recursion. `onVariable` returns why a variable is wrong here, if it is. */
  term(onVariable: (name: string) => string | undefined): SpecTerm {
    const { scanner } = this;
    const path: Open[] = [];
    for (;;) {
      const { token: name, line } = scanner;
      if (!this.names.symbols.has(name) && !scanner.atName()) throw scanner.unexpected('a term');
      scanner.advance();
      if (scanner.accept('(') && !scanner.accept(')')) {
        path.push({ symbol: this.symbol(name, line), args: [], line });
        continue;
      }
      let term = this.leaves.get(name) ?? this.leaf(name, line);
      const cause = term.kind === 'variable' ? onVariable(name) : undefined;
      if (cause) throw scanner.error(cause, line);
      for (;;) {
        if (path.length === 0) return term;
        const open = path[path.length - 1];
        open.args.push(term);
        if (scanner.accept(',') || scanner.accept(';')) break;
        if (!scanner.accept(')')) throw scanner.unfinished("',' or ')'");
        term = this.application(open);
        path.pop();
      }
    }
  }

  private leaf(name: string, line: number): SpecTerm {
    const term =
      this.names.variables.get(name) ?? this.application({ symbol: this.symbol(name, line), args: [], line });
    this.leaves.set(name, term);
    return term;
  }

  private symbol(name: string, line: number): SpecSymbol {
    const symbol = this.names.symbols.get(name);
    if (symbol) return symbol;
    if (this.scanner.token === '\ufffd') throw this.scanner.unexpected('a term');
    const cause = this.names.variables.has(name)
      ? `variable ${quote(name)} cannot take arguments`
      : `unknown symbol ${quote(name)}: it is not declared in CONS, OPNS or VARS`;
    throw this.scanner.error(cause, line);
  }

  private application({ symbol, args, line }: Open): SpecTerm {
    const { name, argumentSorts } = symbol;
    if (args.length !== argumentSorts.length) {
      const wanted = `${argumentSorts.length} argument${argumentSorts.length === 1 ? '' : 's'}`;
      throw this.scanner.error(`wrong arity: ${quote(name)} takes ${wanted}, not ${args.length}`, line);
    }
    for (let i = 0; i < args.length; i++) {
      if (sortOf(args[i]) === argumentSorts[i]) continue;
      const cause = `argument ${i + 1} of ${quote(name)} must be ${argumentSorts[i]}, not ${sortOf(args[i])}`;
      throw this.scanner.error(`wrong sort: ${cause}`, line);
    }
    return { kind: 'application', symbol, args };
  }
}

export function parseRules(section: Section, names: Names): Rule[] {
  const parser = new Parser(section, names);
  const rules: Rule[] = [];
  while (parser.scanner.token !== '') rules.push(parser.rule());
  return rules;
}

function refuseVariable(name: string): string {
  return `an EVAL term cannot have a variable, as ${quote(name)} is`;
}

export function parseTerms(section: Section, names: Names): SpecTerm[] {
  const parser = new Parser(section, names);
  const terms: SpecTerm[] = [];
  while (parser.scanner.token !== '') {
    terms.push(parser.term(refuseVariable));
    parser.scanner.expectEndOfLine();
  }
  return terms;
}
