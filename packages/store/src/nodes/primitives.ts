/** Numbers in the heap, and reading any primitive. */
import { dataHeader, type Ref } from '@termheap/core';
import { fitsInteger, integer, integerValue, TAG, tagOf } from './layout.js';
import type { Stack } from './stack.js';
import { readString } from './strings.js';

export type Primitive = undefined | null | boolean | number | bigint | string;

const { BIGINT, FALSE, HOLE, INTEGER, NULL, NUMBER, REAL, TRUE, UNDEFINED } = TAG;
const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);
const NAN_HALVES = new Int32Array(Float64Array.of(Number.NaN).buffer);

export function pushNumber(stack: Stack, value: number): void {
  if (fitsInteger(value)) stack.push(integer(value));
  else pushDouble(stack, NUMBER, value);
}

/** Pushes a number that ATerm text writes with a point or an exponent. */
export function pushReal(stack: Stack, value: number): void {
  pushDouble(stack, Number.isSafeInteger(value) && !Object.is(value, -0) ? REAL : NUMBER, value);
}

/** The two words of a double, until the next call. */
export function halvesOf(value: number): Int32Array {
  double[0] = value;
  return Number.isNaN(value) ? NAN_HALVES : halves;
}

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
      halves[0] = words[ref + 1];
      halves[1] = words[ref + 2];
      return double[0];
    case BIGINT: {
      const digits = readString(words, words[ref + 1]);
      return digits[0] === '-' ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
    }
    default:
      return readString(words, ref);
  }
}

function pushDouble(stack: Stack, tag: number, value: number): void {
  const node = stack.pushData(dataHeader(tag, 2));
  const bits = halvesOf(value);
  stack.words[node + 1] = bits[0];
  stack.words[node + 2] = bits[1];
}
