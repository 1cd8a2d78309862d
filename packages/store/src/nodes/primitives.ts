/** Numbers in the heap, and reading any primitive. */
import { dataHeader, type Ref } from '@termheap/core';
import { readDouble, writeDouble } from './doubles.js';
import { fitsInteger, integer, integerValue, TAG, tagOf } from './layout.js';
import type { Stack } from './stack.js';
import { readString } from './strings.js';

export type Primitive = undefined | null | boolean | number | bigint | string;

const { BIGINT, FALSE, HOLE, INTEGER, NULL, NUMBER, REAL, TRUE, UNDEFINED } = TAG;

export function pushNumber(stack: Stack, value: number): void {
  if (fitsInteger(value)) stack.push(integer(value));
  else pushDouble(stack, NUMBER, value);
}

/** Pushes a number that ATerm text writes with a point or an exponent. */
export function pushReal(stack: Stack, value: number): void {
  pushDouble(stack, Number.isSafeInteger(value) && !Object.is(value, -0) ? REAL : NUMBER, value);
}

/** Not for the marker PACKED, whose value only its vector has. */
export function readPrimitive(words: Int32Array, ref: Ref): Primitive {
  switch (tagOf(words, ref)) {
    case INTEGER:
      return integerValue(ref);
    case UNDEFINED:
    case HOLE:
      return undefined;
    case NULL:
      return null;
    case FALSE:
      return false;
    case TRUE:
      return true;
    case NUMBER:
    case REAL:
      return readDouble(words, ref + 1);
    case BIGINT: {
      const digits = readString(words, words[ref + 1]);
      return digits[0] === '-' ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
    }
    default:
      return readString(words, ref);
  }
}

function pushDouble(stack: Stack, tag: number, value: number): void {
  writeDouble(stack.words, stack.pushData(dataHeader(tag, 2)) + 1, value);
}
