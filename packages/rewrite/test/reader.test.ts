import { describe, expect, it } from 'vitest';
import { readSpec } from '../dist/index.js';
import { file, spec, unary } from './files.js';

async function refusal(text: string): Promise<string> {
  try {
    await readSpec(file(text), { meta: true });
  } catch (error) {
    expect(error).toHaveProperty('code', 'ERR_BAD_SPEC');
    return (error as Error).message;
  }
  return 'accepted';
}

describe('the REC reader', () => {
  it.each([
    ['f(X) -> s(X', "16: syntax error: expected ',' or ')'"],
    ['f(X) s(X)', "16: syntax error: expected '->'"],
    ['f(X) -> X if X', "16: syntax error: expected '=' or '<>'"],
    ['f(X) -> X\nf(X) -> nope', "17: unknown symbol 'nope'"],
    ['f(X) -> s(X, X)', "16: wrong arity: 's' takes 1 argument, not 2"],
    ['f(X) -> s(other)', "16: wrong sort: argument 1 of 's'"],
    ['f(X) -> other', '16: wrong sort: the rule'],
    ['f(X) -> X if X = other', '16: wrong sort: the condition'],
    ['X -> z', '16: the left side of a rule cannot be a variable'],
    ['f(X) -> Y', "16: variable 'Y' is unbound"],
    ['f(X) -> X if Y = z', "16: variable 'Y' is unbound"],
    ['f(X) -> X(z)', "16: variable 'X' cannot take arguments"],
  ])('refuses the rule %j', async (rules, cause) => {
    expect(await refusal(spec(rules, ''))).toContain(`spec.rec:${cause}`);
  });

  it.each([
    ['an empty file', '', '1: syntax error: a specification begins with'],
    ['a file that is cut short', spec('', 'z').replace('END-SPEC', ''), '18: syntax error: the file ends without'],
    ['a missing import', spec('', '').replace('Test', 'Test : Absent'), "1: missing import 'Absent'"],
    ['an unknown sort', spec('', '').replace('z : -> T', 'z : -> U'), "4: unknown sort 'U'"],
    ['a variable in EVAL', spec('', 'f(X)'), '18: an EVAL term cannot have a variable'],
    ['a pattern past the limit', spec(`f(${unary(1001)}) -> z`, ''), '16: the patterns and conditions'],
    ['META without its end', spec('', 'META'), '18: syntax error: META has no END-META'],
    ['META that fails', spec('', 'META\nexit 3\nEND-META'), '18: the META block failed'],
  ])('refuses %s', async (_, text, cause) => {
    expect(await refusal(text)).toContain(`spec.rec:${cause}`);
  });

  const plain = spec('g(X; Y) -> p (Y, X) if X <> Y and-if z = z # café', 'g(z, s(z))');
  it.each([
    ['a byte-order mark', Buffer.from(`\ufeff${plain}`)],
    ['UTF-16LE', Buffer.from(`\ufeff${plain}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\ufeff${plain}`, 'utf16le').swap16()],
    ['UTF-16 with no mark', Buffer.from(plain, 'utf16le')],
    ['UTF-32', Buffer.from(Uint32Array.from(`\ufeff${plain}`, (each) => each.charCodeAt(0)).buffer)],
    ['CRLF', Buffer.from(plain.replaceAll('\n', '\r\n'))],
    ['tabs', Buffer.from(plain.replaceAll(' ', '\t'))],
    ['no last line end', Buffer.from(plain.trimEnd())],
    ['a comment in a legacy encoding', Buffer.from(plain, 'latin1')],
  ])('reads the same with %s', async (_, bytes) => {
    expect(await readSpec(file(bytes))).toEqual(await readSpec(file(plain)));
  });

  it('puts the rules of imports first, reads each file once, and evaluates only the top one', async () => {
    const library = file(spec('f(X) -> z', 'c').replace('Test', 'Library : Spec'), 'library.rec');
    const top = file('REC-SPEC Spec : Library Library\nRULES\nf(X) -> X\nEVAL\nz\nz\nEND-SPEC');
    const { rules, terms } = await readSpec(top);
    expect([rules.map((rule) => rule.place.file), terms.length]).toEqual([[library, top], 2]);
  });
});
