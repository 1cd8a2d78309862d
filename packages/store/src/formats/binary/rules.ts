/** For each value that becomes one node with its members as children: which members it may have. */
import type { Ref } from '@termheap/core';
import { ERROR_CLASSES } from '../../js/classify.js';
import { IMMEDIATE, TAG, tagOf } from '../../nodes/layout.js';
import { type Primitive, readPrimitive } from '../../nodes/primitives.js';
import { isPrimitive, isVector } from '../../nodes/tags.js';
import { vectorLength } from '../../nodes/vectors.js';
import { OP } from './format.js';

const { HOLE, UNLINKED } = IMMEDIATE;

interface FixedNode {
  readonly tag: number;
  /** Absent if the bytes give it. */
  readonly length?: number;
  accepts?(words: Int32Array, members: readonly Ref[]): boolean;
}

/** Null for anything else. */
function primitiveAt(words: Int32Array, ref: Ref): Primitive {
  return ref !== UNLINKED && isPrimitive(tagOf(words, ref)) ? readPrimitive(words, ref) : null;
}

function ofPrimitives(tag: number, length: number, test: (...members: Primitive[]) => boolean): FixedNode {
  return { tag, length, accepts: (words, members) => test(...members.map((member) => primitiveAt(words, member))) };
}

function isRegExp(source: Primitive, flags: Primitive): boolean {
  try {
    return typeof source === 'string' && typeof flags === 'string' && new RegExp(source, flags).flags === flags;
  } catch {
    return false;
  }
}

export const FIXED_NODES: Readonly<Record<number, FixedNode>> = {
  [OP.BIGINT]: ofPrimitives(TAG.BIGINT, 1, (hex) => typeof hex === 'string' && /^(0|-?[1-9a-f][0-9a-f]*)$/.test(hex)),
  [OP.DATE]: ofPrimitives(TAG.DATE, 1, (time) => typeof time === 'number'),
  [OP.REGEXP]: ofPrimitives(TAG.REGEXP, 2, isRegExp),
  [OP.BOXED]: ofPrimitives(TAG.BOXED, 1, (value) => value !== null && value !== undefined),
  [OP.ERROR]: {
    tag: TAG.ERROR,
    length: 4,
    accepts: (words, [name, message, stack]) =>
      ERROR_CLASSES.has(primitiveAt(words, name)) &&
      [message, stack].every((text) => text === HOLE || typeof primitiveAt(words, text) === 'string'),
  },
  [OP.TUPLE]: { tag: TAG.TUPLE },
  [OP.PLACEHOLDER]: { tag: TAG.PLACEHOLDER, length: 1 },
  [OP.ANNOTATED]: {
    tag: TAG.ANNOTATED,
    length: 2,
    accepts: (words, [term, list]) =>
      term !== UNLINKED &&
      tagOf(words, term) !== TAG.ANNOTATED &&
      isVector(tagOf(words, list)) &&
      vectorLength(words, list) > 0,
  },
};
