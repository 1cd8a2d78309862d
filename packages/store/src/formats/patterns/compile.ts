/** From the text of a pattern to its steps: one for each subterm, after those of its parts. They hold no node. */

import type { Ref } from '@termheap/core';
import { TAG, tagOf } from '../../nodes/layout.js';
import { kindOf } from '../../nodes/members.js';
import { type Primitive, readPrimitive } from '../../nodes/primitives.js';
import { tagOfSymbol } from '../../shared/symbols.js';
import type { Context } from '../../thread/context.js';
import { CHAR } from '../aterm/characters.js';
import { readText } from '../aterm/grammar.js';
import { Scanner } from '../aterm/scanner.js';

const { ANNOTATED, BIGINT, INTEGER, NUMBER, REAL, TUPLE } = TAG;

const HOLE_TYPES = ['term', 'int', 'real', 'str', 'list', 'tuple', 'appl'] as const;
export type HoleType = (typeof HOLE_TYPES)[number];

export interface Hole {
  readonly op: 'hole';
  readonly name: string;
  readonly type: HoleType;
  /** Whether it stands for the rest of a list. */
  readonly isTail: boolean;
}

export type Step =
  | Hole
  | { readonly op: 'constant'; readonly type: HoleType; readonly value: Primitive }
  | { readonly op: 'node'; tag: number; readonly length: number }
  /** `length` does not count a tail. */
  | { readonly op: 'list'; readonly length: number; readonly hasTail: boolean };

const TYPE_OF_KIND: Readonly<Record<string, HoleType>> = {
  string: 'str',
  array: 'list',
  tuple: 'tuple',
  application: 'appl',
};

/** The narrowest type of a node that is not annotated. */
export function typeOf(words: Int32Array, ref: Ref): HoleType {
  const tag = tagOf(words, ref);
  if (tag === INTEGER || tag === BIGINT) return 'int';
  if (tag !== NUMBER && tag !== REAL) return TYPE_OF_KIND[kindOf(tag)] ?? 'term';
  const value = readPrimitive(words, ref);
  return tag === NUMBER && Number.isSafeInteger(value) && !Object.is(value, -0) ? 'int' : 'real';
}

function word(scanner: Scanner, expected: string): string {
  scanner.peek();
  const pattern = /[A-Za-z_]\w*/y;
  pattern.lastIndex = scanner.at;
  const found = pattern.exec(scanner.text)?.[0] ?? scanner.fail(expected);
  scanner.at += found.length;
  return found;
}

function readHole(scanner: Scanner, inList: boolean): Hole {
  scanner.peek();
  const isTail = inList && scanner.text.startsWith('...', scanner.at);
  if (isTail) scanner.at += '...'.length;
  const name = word(scanner, 'the name of a hole');
  const types = `one of ${HOLE_TYPES.join(', ')}`;
  const type = (!isTail && scanner.take(':'.charCodeAt(0)) ? word(scanner, types) : 'term') as HoleType;
  if (!HOLE_TYPES.includes(type)) {
    scanner.at -= type.length;
    scanner.fail(types, `'${type}'`);
  }
  if (!scanner.take(CHAR.GREATER)) scanner.fail("'>'");
  if (isTail && scanner.peek() !== CHAR.CLOSE_LIST && scanner.peek() !== CHAR.CLOSE_BRACE) {
    scanner.fail('the end of the list');
  }
  return { op: 'hole', name, type, isTail };
}

export function compile(context: Context, text: string): Step[] {
  const steps: Step[] = [];
  /** Symbols are permanent, so none is added until the whole text is known to be a pattern. */
  const additions: (() => void)[] = [];
  const tails = new Map<string, boolean>();
  const scanner = new Scanner(text);
  readText(scanner, {
    number: (value, isReal) => void steps.push({ op: 'constant', type: isReal ? 'real' : 'int', value }),
    bigint: (start) => void steps.push({ op: 'constant', type: 'int', value: scanner.bigint(start) }),
    string: (start, end) => void steps.push({ op: 'constant', type: 'str', value: scanner.textOf(start, end) }),
    application(start, end, _, length) {
      const step = { op: 'node' as const, tag: 0, length };
      const [name, quoted] = [scanner.textOf(start, end), scanner.isQuoted(start)];
      steps.push(step);
      additions.push(() => {
        step.tag = tagOfSymbol(context.symbols.intern(name, length, quoted));
      });
    },
    tuple: (length) => void steps.push({ op: 'node', tag: TUPLE, length }),
    annotated: () => void steps.push({ op: 'node', tag: ANNOTATED, length: 2 }),
    list(count) {
      const last = steps.at(-1);
      const hasTail = count > 0 && last?.op === 'hole' && last.isTail;
      steps.push({ op: 'list', length: count - Number(hasTail), hasTail });
    },
    hole(inList) {
      const start = scanner.at;
      const hole = readHole(scanner, inList);
      if (hole.name !== '_' && tails.get(hole.name) === !hole.isTail) {
        scanner.at = start;
        scanner.fail('a name that stands only for tails or only for terms', `'${hole.name}'`);
      }
      tails.set(hole.name, hole.isTail);
      steps.push(hole);
    },
  });
  for (const add of additions) add();
  return steps;
}
