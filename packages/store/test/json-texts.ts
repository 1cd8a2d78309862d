import fc from 'fast-check';
import type { Term } from '../dist/index.js';
import { deep } from './stores.js';

export const RUNS = deep ? 30 : 1;

const digits = (minLength: number, maxLength: number): fc.Arbitrary<string> =>
  fc.string({ unit: fc.constantFrom(...'00123456789'), minLength, maxLength, size: 'max' });
const joined = (...parts: fc.Arbitrary<string>[]): fc.Arbitrary<string> => fc.tuple(...parts).map((it) => it.join(''));
const maybe = (part: fc.Arbitrary<string>): fc.Arbitrary<string> => fc.oneof(fc.constant(''), part);
const oneOf = (...texts: string[]): fc.Arbitrary<string> => fc.constantFrom(...texts);

/** Exactly half way between two doubles, or nearly so. */
const nearTie = fc
  .tuple(fc.bigInt(2n ** 52n, 2n ** 53n - 1n), fc.nat(12), fc.bigInt(-1n, 1n))
  .map(([bits, shift, off]) => `${(2n * bits + 1n) * 5n ** BigInt(shift) + off}e-${shift}`);

export const numberText = fc.oneof(
  joined(
    oneOf('', '-'),
    digits(1, 22).map((it) => it.replace(/^0+(?=.)/, '')),
    maybe(joined(oneOf('.'), digits(1, 22))),
    maybe(joined(oneOf('e', 'E', 'e+', 'e-', 'E-'), digits(1, 3))),
  ),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
  fc.integer().map((it) => String(it / 977)),
  fc.integer().map(String),
  nearTie,
);

const unit = fc.oneof(
  oneOf(...'abc 019/\x7f\x80éÿĀ\u07ff\u0800✓\u2028\ufeff\uffff😀\u{10ffff}', '\ud800', '\udc00', 'plain text'),
  oneOf(...[...'"\\/bfnrt', 'u0000', 'u0061', 'u00E9', 'ud83d', 'uDE00'].map((it) => `\\${it}`)),
);
const stringText = fc.string({ unit }).map((it) => `"${it}"`);
const keyText = fc.oneof(
  stringText,
  fc.nat(40).map((it) => `"${it}"`),
  oneOf('__proto__', 'a', '\\u0061', '01', '-1', '1.5', '4294967294', '4294967295', '12345', 'toJSON', '').map(
    (it) => `"${it}"`,
  ),
);
const space = fc.oneof(
  { weight: 4, arbitrary: fc.constant('') },
  { weight: 1, arbitrary: oneOf(' ', '\t', '\n', '\r\n', '     ') },
);
const spaced = (part: fc.Arbitrary<string>): fc.Arbitrary<string> => joined(space, part, space);
const leaf = fc.oneof(numberText, stringText, oneOf('true', 'false', 'null', '[ ]', '{ }'));
const member = (value: fc.Arbitrary<string>): fc.Arbitrary<string> => joined(spaced(keyText), oneOf(':'), value);

/** Valid JSON, spelled in every way. */
export const jsonText = fc.letrec<{ value: string }>((tie) => {
  const wide = { minLength: 30, maxLength: 70 };
  return {
    value: spaced(
      fc.oneof(
        { maxDepth: 3 },
        leaf,
        fc.array(tie('value'), { maxLength: 4 }).map((it) => `[${it}]`),
        fc.array(member(tie('value')), { maxLength: 4 }).map((it) => `{${it}}`),
        fc.oneof(
          fc.array(leaf, wide).map((it) => `[${it}]`),
          fc.array(numberText, wide).map((it) => `[${it}]`),
          fc.array(member(leaf), wide).map((it) => `{${it}}`),
        ),
      ),
    ),
  };
}).value;

/** Releases a term, and returns its value. */
export function taken(term: Term): unknown {
  const value = term.toJS();
  term.release();
  return value;
}

export async function outcomeOf(read: () => Term | Promise<Term>): Promise<object> {
  try {
    return { value: taken(await read()) };
  } catch (error) {
    return { error, ...(error as object) };
  }
}
