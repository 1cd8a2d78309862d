/** Translates a REC specification to Maude, and Maude's answers back. Every name becomes a number. */
import { foldTerm, type Spec, type SpecTerm } from '@termheap/rewrite';

/** Maude's built-in inequality, declared here so that it need not spend time on its prelude. */
const DIFFER = `sort Answer . ops yes no : -> Answer .
op differ : Universal Universal -> Answer
  [poly (1 2) special (id-hook EqualitySymbol term-hook equalTerm (no) term-hook notEqualTerm (yes))] .`;

export const MAUDE_FLAGS = ['-no-prelude', '-no-banner', '-no-advise', '-no-wrap', '-no-ansi-color', '-batch'];

export function toMaude({ sorts, symbols, rules, terms }: Spec): string {
  const sort = (name: string): string => `S${sorts.indexOf(name)}`;
  const variables = new Map<string, number>();
  const text = (root: SpecTerm): string =>
    foldTerm<string>(root, (term, args) => {
      if (term.kind === 'application') return `f${term.symbol.index}${args.length > 0 ? `(${args.join(', ')})` : ''}`;
      if (!variables.has(term.name)) variables.set(term.name, variables.size);
      return `V${variables.get(term.name)}:${sort(term.sort)}`;
    });
  const equations = rules.map(({ left, right, conditions }) => {
    const tests = conditions.map((each) =>
      each.equal ? `${text(each.left)} = ${text(each.right)}` : `differ(${text(each.left)}, ${text(each.right)}) = yes`,
    );
    const equation = `eq ${text(left)} = ${text(right)}`;
    return tests.length === 0 ? `${equation} .` : `c${equation} if ${tests.join(' /\\ ')} .`;
  });
  return [
    'set show command off .',
    'fmod SPEC is',
    DIFFER,
    ...sorts.map((name) => `sort ${sort(name)} .`),
    ...symbols.map((each) => `op f${each.index} : ${each.argumentSorts.map(sort).join(' ')} -> ${sort(each.sort)} .`),
    ...equations,
    'endfm',
    ...terms.map((term) => `reduce ${text(term)} .`),
    'quit\n',
  ].join('\n');
}

/** The results in Maude's output, as `termheap rewrite` prints them. */
export function fromMaude({ symbols }: Spec, output: string): string {
  return Array.from(output.matchAll(/^result \S+: (.*)$/gm), ([, term]) => {
    return `${term.replaceAll(' ', '').replace(/f(\d+)/g, (_, index) => symbols[Number(index)].name)}\n`;
  }).join('');
}
