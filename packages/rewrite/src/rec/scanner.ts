/** The tokens of one section. */
import type { SpecError } from '../errors.js';
import type { Section } from './sections.js';
import { errorAt, type Place } from './spec.js';

/** A line feed, a comment, a keyword or sign of several characters, a name, or any other single character. */
const ASCII_TOKEN = /\n|#[^\n]*|and-if\b|->|<>|[\w'"]+|\S/g;
const ASCII_NAME = /^[\w'"]+$/;
/** Unicode classes take milliseconds to compile, so only text that needs them pays. */
const UNICODE_LETTERS = String.raw`[\p{L}\p{M}\p{N}_'"]+`;
const NOT_ASCII = /[\u0080-\uffff]/;
const UNDECODABLE = '\ufffd';
const MAX_SHOWN = 40;

/** A name or a token as a message shows it. */
export function quote(text: string): string {
  return `'${text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}...` : text}'`;
}

export class Scanner {
  /** The next token, or '' at the end. */
  token = '';
  /** The line of the next token, and of the one before it. */
  line: number;
  private previousLine = 0;
  private readonly tokens: readonly string[];
  private readonly namePattern: RegExp;
  private next = 0;

  constructor(private readonly section: Section) {
    const ascii = !NOT_ASCII.test(section.text);
    const token = ascii ? ASCII_TOKEN : new RegExp(ASCII_TOKEN.source.replace(`[\\w'"]+`, UNICODE_LETTERS), 'gu');
    this.tokens = section.text.match(token) ?? [];
    this.namePattern = ascii ? ASCII_NAME : new RegExp(`^${UNICODE_LETTERS}$`, 'u');
    this.line = section.line;
    this.advance();
  }

  advance(): void {
    const { tokens } = this;
    this.previousLine = this.next === 0 ? 0 : this.line;
    while (this.next < tokens.length) {
      const token = tokens[this.next++];
      if (token === '\n') this.line++;
      else if (token[0] !== '#') {
        this.token = token;
        return;
      }
    }
    this.token = '';
  }

  /** Whether the line of the last token has no more. */
  atEndOfLine(): boolean {
    return this.token === '' || this.line !== this.previousLine;
  }

  atName(): boolean {
    return this.namePattern.test(this.token);
  }

  accept(token: string): boolean {
    if (this.token !== token) return false;
    this.advance();
    return true;
  }

  expect(token: string): void {
    if (!this.accept(token)) throw this.unfinished(quote(token));
  }

  expectEndOfLine(): void {
    if (!this.atEndOfLine()) throw this.unexpected('the end of the line');
  }

  name(expected: string): string {
    const { token } = this;
    if (!this.atName()) throw this.unexpected(expected);
    this.advance();
    return token;
  }

  place(line = this.line): Place {
    return { file: this.section.file, line };
  }

  error(cause: string, line = this.line): SpecError {
    return errorAt(this.place(line), cause);
  }

  /** The next token is wrong. */
  unexpected(expected: string): SpecError {
    if (this.token === '') return this.unfinished(expected);
    if (this.token === UNDECODABLE) return this.error('a character outside a comment is not UTF-8. Save it as UTF-8.');
    const visible = /^[\p{L}\p{N}\p{P}\p{S}]/u.test(this.token);
    const code = `U+${this.token.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}`;
    return this.error(`syntax error: expected ${expected}, found ${visible ? quote(this.token) : code}`);
  }

  /** Something is missing after the last token. If its line ends there, that line is at fault and not the next. */
  unfinished(expected: string): SpecError {
    if (!this.atEndOfLine()) return this.unexpected(expected);
    return this.error(`syntax error: expected ${expected}, found the end of the line`, this.previousLine);
  }
}
