/** Reads SORTS, CONS, OPNS and VARS. */
import { quote, Scanner } from './scanner.js';
import type { Section } from './sections.js';
import type { SpecSymbol, SpecVariable } from './spec.js';

const MAX_ARITY = 1000;
/** Leaves room in the store's table for those that the compiler adds. */
const MAX_SYMBOLS = 500_000;

/** The sorts and symbols of all files. Declaring one again in the same way is harmless. */
export class Declarations {
  readonly sorts = new Set<string>();
  readonly symbols = new Map<string, SpecSymbol>();

  readSorts(section: Section): void {
    const scanner = new Scanner(section);
    while (scanner.token !== '') this.sorts.add(scanner.name('a sort'));
  }

  readSymbols(section: Section): void {
    const scanner = new Scanner(section);
    while (scanner.token !== '') {
      const place = scanner.place();
      const name = scanner.name('a name');
      scanner.expect(':');
      const argumentSorts: string[] = [];
      while (!scanner.atEndOfLine() && scanner.atName()) argumentSorts.push(this.sort(scanner));
      scanner.expect('->');
      const sort = this.sort(scanner);
      scanner.expectEndOfLine();
      if (argumentSorts.length > MAX_ARITY) {
        throw scanner.error(`${quote(name)} has more than ${MAX_ARITY} arguments`, place.line);
      }
      const earlier = this.symbols.get(name);
      if (!earlier && this.symbols.size === MAX_SYMBOLS) {
        throw scanner.error(`there are more than ${MAX_SYMBOLS} symbols`, place.line);
      }
      if (!earlier) this.symbols.set(name, { index: this.symbols.size, name, argumentSorts, sort, place });
      else if (earlier.sort !== sort || earlier.argumentSorts.join() !== argumentSorts.join()) {
        const { file, line } = earlier.place;
        throw scanner.error(`${quote(name)} is already declared with other sorts, at ${file}:${line}`, place.line);
      }
    }
  }

  /** Returns the variables of one file. */
  readVariables(section: Section): Map<string, SpecVariable> {
    const variables = new Map<string, SpecVariable>();
    const scanner = new Scanner(section);
    while (scanner.token !== '') {
      const { line } = scanner;
      const names = [scanner.name('a variable')];
      while (!scanner.atEndOfLine() && scanner.atName()) names.push(scanner.name('a variable'));
      scanner.expect(':');
      const sort = this.sort(scanner);
      for (const name of names) {
        if ((variables.get(name)?.sort ?? sort) !== sort) {
          throw scanner.error(`variable ${quote(name)} is already declared with another sort`, line);
        }
        const symbol = this.symbols.get(name);
        if (symbol?.argumentSorts.length === 0 && symbol.place.file === section.file) {
          throw scanner.error(`${quote(name)} is declared both as a variable and as a constant`, line);
        }
        variables.set(name, { kind: 'variable', name, sort });
      }
    }
    return variables;
  }

  private sort(scanner: Scanner): string {
    if (scanner.atEndOfLine()) throw scanner.unfinished('a sort');
    const { line } = scanner;
    const sort = scanner.name('a sort');
    if (!this.sorts.has(sort)) throw scanner.error(`unknown sort ${quote(sort)}`, line);
    return sort;
  }
}
