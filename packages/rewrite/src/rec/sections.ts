/** Cuts a REC file into its sections, by the keywords that begin lines. */
import { errorAt, type Place } from './spec.js';

const DECLARING = ['SORTS', 'CONS', 'OPNS', 'VARS', 'RULES'] as const;
const ORDER: readonly string[] = ['REC-SPEC', ...DECLARING, 'EVAL', 'END-SPEC'];
const KEYWORD = /^\s*(REC-SPEC|SORTS|CONS|OPNS|VARS|RULES|EVAL|META|END-META|END-SPEC)(?=$|[\s#])/;
const END_OF_META = /^\s*END-META(?=$|[\s#])/;
/** Some DOS editors end a file with this. */
const CONTROL_Z = '\x1a';

/** Text with line feeds alone, and the place where it begins. */
export interface Section extends Place {
  readonly text: string;
  /** Whether it is the awk program of a META block. */
  readonly meta: boolean;
}

export interface SourceFile extends Readonly<Record<(typeof DECLARING)[number], Section>> {
  readonly header: Place;
  readonly imports: readonly string[];
  /** EVAL, cut at its META blocks. */
  readonly evaluated: readonly Section[];
}

interface Part {
  readonly keyword: string;
  readonly line: number;
  readonly lines: string[];
}

function withoutComment(line: string): string {
  return line.split('#', 1)[0].trim();
}

function cut(text: string): Part[] {
  const parts: Part[] = [{ keyword: '', line: 1, lines: [] }];
  const lines = (text.endsWith(CONTROL_Z) ? text.slice(0, -1) : text).trimEnd().split(/\r*\n|\r/);
  for (const [i, line] of lines.entries()) {
    const part = parts[parts.length - 1];
    const found = part.keyword === 'META' && !END_OF_META.test(line) ? null : KEYWORD.exec(line);
    if (found) parts.push({ keyword: found[1], line: i + 1, lines: [line.slice(found[0].length)] });
    else part.lines.push(line);
  }
  return parts;
}

function checkOrder(file: string, parts: readonly Part[]): void {
  const checkEmpty = (part: Part, from: number, cause: string): void => {
    const at = part.lines.findIndex((line, i) => i >= from && withoutComment(line) !== '');
    if (at >= 0) throw errorAt({ file, line: part.line + at }, `syntax error: ${cause}`);
  };
  const begin = "a specification begins with 'REC-SPEC Name'";
  checkEmpty(parts[0], 0, begin);
  if (parts[1]?.keyword !== 'REC-SPEC') throw errorAt({ file, line: parts[1]?.line ?? 1 }, `syntax error: ${begin}`);
  checkEmpty(parts[1], 1, 'expected a section, such as SORTS');
  let section = 'REC-SPEC';
  for (let i = 2; i < parts.length; i++) {
    const { keyword, line } = parts[i];
    let cause: string | undefined;
    if (keyword === 'META') {
      if (section !== 'EVAL') cause = 'META belongs in EVAL';
      else if (parts[++i] === undefined) cause = 'META has no END-META';
    } else if (keyword === 'END-META') cause = 'END-META has no META';
    else if (ORDER.indexOf(keyword) <= ORDER.indexOf(section)) cause = `${keyword} cannot come after ${section}`;
    else section = keyword;
    if (cause) throw errorAt({ file, line }, `syntax error: ${cause}`);
  }
  const last = parts[parts.length - 1];
  if (section !== 'END-SPEC') {
    throw errorAt({ file, line: last.line + last.lines.length - 1 }, 'syntax error: the file ends without END-SPEC');
  }
  checkEmpty(last, 0, 'only comments can come after END-SPEC');
}

function importsOf(header: Place, line: string): string[] {
  const found = /^[^\s:]+\s*(?::([^:/\\]*))?$/.exec(withoutComment(line));
  if (!found) throw errorAt(header, "syntax error: expected 'REC-SPEC Name' or 'REC-SPEC Name : Import1 Import2'");
  return found[1]?.match(/\S+/g) ?? [];
}

export function splitSections(file: string, text: string): SourceFile {
  const parts = cut(text);
  checkOrder(file, parts);
  const toSection = ({ keyword, line, lines }: Part): Section => ({
    file,
    line,
    text: lines.join('\n'),
    meta: keyword === 'META',
  });
  const section = (keyword: string): Section =>
    toSection(parts.find((part) => part.keyword === keyword) ?? { keyword, line: 1, lines: [] });
  const header = { file, line: parts[1].line };
  return {
    header,
    imports: importsOf(header, parts[1].lines[0]),
    SORTS: section('SORTS'),
    CONS: section('CONS'),
    OPNS: section('OPNS'),
    VARS: section('VARS'),
    RULES: section('RULES'),
    evaluated: parts.filter(({ keyword }) => ['EVAL', 'META', 'END-META'].includes(keyword)).map(toSection),
  };
}
