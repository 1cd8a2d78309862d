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

const [F, ZERO, SPACE, LINE_FEED] = Buffer.from('f0 \n');
const PIECE_BYTES = 2 ** 16;

/** The results in Maude's output, as `termheap rewrite` prints them. A piece is valid until the next is asked for. */
export function* fromMaude({ symbols }: Spec, output: Buffer): Generator<Uint8Array> {
  const names = symbols.map(({ name }) => Buffer.from(name));
  const piece = Buffer.alloc(names.reduce((most, name) => Math.max(most, PIECE_BYTES + name.length), 0) + 1);
  let length = 0;
  for (let at = output.indexOf('result S'); at >= 0; at = output.indexOf('result S', at)) {
    at = output.indexOf(': ', at) + 2;
    for (let byte = 0; byte !== LINE_FEED && at < output.length; ) {
      byte = output[at++];
      if (byte === F) {
        let index = 0;
        while (output[at] >= ZERO && output[at] <= ZERO + 9) index = 10 * index + output[at++] - ZERO;
        for (const letter of names[index]) piece[length++] = letter;
      } else if (byte !== SPACE) piece[length++] = byte;
      if (length < PIECE_BYTES) continue;
      yield piece.subarray(0, length);
      length = 0;
    }
  }
  yield piece.subarray(0, length);
}
