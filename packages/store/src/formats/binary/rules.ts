/**
 * For each value that becomes one node with its members as children: which members it may have. A repeat of a long
 * string takes two bytes, so no rule reads a long string twice.
 */
import type { Ref } from '@termheap/core';
import { ERROR_CLASSES } from '../../js/classify.js';
import { IMMEDIATE, TAG, tagOf } from '../../nodes/layout.js';
import { kindOf } from '../../nodes/members.js';
import { RefMap } from '../../nodes/ref-map.js';
import { readString, stringLength } from '../../nodes/strings.js';
import { isPrimitive } from '../../nodes/tags.js';
import { vectorLength } from '../../nodes/vectors.js';
import { OP } from './format.js';
import { isRegExp } from './regexps.js';

const { HOLE, NULL, UNDEFINED, UNLINKED } = IMMEDIATE;

/** No list of flags, and no name of a standard class, is longer. */
const MAX_WORD_LENGTH = 32;
/** V8's largest bigint has 2^30 bits. */
const MAX_HEX_LENGTH = 2 ** 28;
/** The ways to read a string: as the source of a RegExp under each of its three syntaxes, and as a bigint. */
const PLAIN_SOURCE = 1;
const UNICODE_SOURCE = 2;
const UNICODE_SETS_SOURCE = 4;
const HEX = 8;

interface FixedNode {
  readonly tag: number;
  /** Absent if the bytes give it. */
  readonly length?: number;
  /** The first version of the format that has it, if that is not 1. */
  readonly since?: number;
  accepts?(members: readonly Ref[], checks: MemberChecks): boolean;
}

/** Questions about the members of one term. A member may be a hole, or an enclosing value that does not exist yet. */
export class MemberChecks {
  /** For each string: the ways in which it was read and found right. */
  private readonly passed = new RefMap<number>();

  constructor(readonly words: Int32Array) {}

  is(ref: Ref, kind: string): boolean {
    return ref !== UNLINKED && ref !== HOLE && kindOf(tagOf(this.words, ref)) === kind;
  }

  areAbsentOr(refs: readonly Ref[], kind: string): boolean {
    return refs.every((ref) => ref === HOLE || this.is(ref, kind));
  }

  /** The text of a short string. */
  word(ref: Ref): string | undefined {
    const { words } = this;
    return this.is(ref, 'string') && stringLength(words, ref) <= MAX_WORD_LENGTH ? readString(words, ref) : undefined;
  }

  isHex(ref: Ref): boolean {
    return this.passes(ref, HEX, (text) => text.length <= MAX_HEX_LENGTH && /^(0|-?[1-9a-f][0-9a-f]*)$/.test(text));
  }

  isRegExp(source: Ref, flags: string | undefined): boolean {
    if (flags === undefined || !isRegExp('', flags)) return false;
    const way = flags.includes('u') ? UNICODE_SOURCE : flags.includes('v') ? UNICODE_SETS_SOURCE : PLAIN_SOURCE;
    return this.passes(source, way, (text) => isRegExp(text, flags));
  }

  private passes(ref: Ref, way: number, test: (text: string) => boolean): boolean {
    if (!this.is(ref, 'string')) return false;
    const ways = this.passed.get(ref) ?? 0;
    if ((ways & way) === 0 && !test(readString(this.words, ref))) return false;
    this.passed.set(ref, ways | way);
    return true;
  }
}

export const FIXED_NODES: Readonly<Record<number, FixedNode>> = {
  [OP.BIGINT]: { tag: TAG.BIGINT, length: 1, accepts: ([digits], checks) => checks.isHex(digits) },
  [OP.DATE]: { tag: TAG.DATE, length: 1, accepts: ([time], checks) => checks.is(time, 'number') },
  [OP.REGEXP]: {
    tag: TAG.REGEXP,
    length: 2,
    accepts: ([source, flags], checks) => checks.isRegExp(source, checks.word(flags)),
  },
  [OP.BOXED]: {
    tag: TAG.BOXED,
    length: 1,
    accepts: ([value], { words }) =>
      value !== UNLINKED && value !== NULL && value !== UNDEFINED && isPrimitive(tagOf(words, value)),
  },
  [OP.ERROR]: {
    tag: TAG.ERROR,
    length: 4,
    accepts: ([name, message, stack], checks) =>
      ERROR_CLASSES.has(checks.word(name)) && checks.areAbsentOr([message, stack], 'string'),
  },
  [OP.ERROR_WITH_PROPERTIES]: {
    tag: TAG.ERROR,
    length: 6,
    since: 2,
    accepts: ([name, message, stack, , shown, hidden], checks) =>
      checks.is(name, 'string') &&
      checks.areAbsentOr([message, stack], 'string') &&
      checks.areAbsentOr([shown, hidden], 'object') &&
      (shown !== HOLE || hidden !== HOLE),
  },
  [OP.TUPLE]: { tag: TAG.TUPLE },
  [OP.PLACEHOLDER]: { tag: TAG.PLACEHOLDER, length: 1 },
  [OP.ANNOTATED]: {
    tag: TAG.ANNOTATED,
    length: 2,
    accepts: ([term, list], checks) =>
      term !== UNLINKED &&
      !checks.is(term, 'annotated') &&
      checks.is(list, 'array') &&
      vectorLength(checks.words, list) > 0,
  },
};
