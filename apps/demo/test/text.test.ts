import { describe, expect, test } from 'vitest';
import { InputError } from '../dist/cli/errors.js';
import { decodeText, readText } from '../dist/cli/text.js';

const TEXT = 'f("café", "😀")\r\n';
const utf16 = (text: string): Buffer => Buffer.from(text, 'utf16le');
const utf32 = (text: string): Buffer => Buffer.from(Uint32Array.from(text, (c) => c.codePointAt(0) ?? 0).buffer);

describe('decodeText', () => {
  test.each([
    ['utf-8', Buffer.from(TEXT)],
    ['utf-8', Buffer.from(`\ufeff${TEXT}`)],
    ['utf-16le', utf16(TEXT)],
    ['utf-16le', utf16(`\ufeff${TEXT}`)],
    ['utf-16be', utf16(TEXT).swap16()],
    ['utf-16be', utf16(`\ufeff${TEXT}`).swap16()],
    ['utf-32le', utf32(`\ufeff${TEXT}`)],
    ['utf-32be', utf32(`\ufeff${TEXT}`).swap32()],
  ])('recognises %s', (encoding, bytes) => {
    expect(decodeText(bytes, 'a')).toEqual({ text: TEXT, encoding });
  });

  test('a legacy encoding is refused with its line, or read as named', () => {
    const bytes = Buffer.from('a\n\x80\xe9', 'latin1');
    expect(() => decodeText(bytes, 'a.txt')).toThrow(/^a\.txt:2: .*--encoding/);
    expect(decodeText(bytes, 'a', { encoding: 'ISO-8859-1' })).toEqual({ text: 'a\n\x80é', encoding: 'latin1' });
    expect(decodeText(bytes, 'a', { encoding: 'cp1252' }).text).toBe('a\n€é');
  });

  test('a mark overrides the encoding given', () => {
    expect(decodeText(utf16(`\ufeff${TEXT}`), 'a', { encoding: 'latin1' }).text).toBe(TEXT);
  });

  test('an unknown encoding, cut UTF-16 and a missing file are bad input', () => {
    expect(() => decodeText(Buffer.from('a'), 'a', { encoding: 'runes' })).toThrow(InputError);
    expect(() => decodeText(utf16('\ufeffab').subarray(0, -1), 'a')).toThrow('a: the text is not valid utf-16le');
    expect(() => readText('absent.txt')).toThrow('cannot read absent.txt: no such file or directory');
  });
});
