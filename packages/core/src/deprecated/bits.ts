import * as shared from '../bits.js';

/**
 * The index of the lowest set bit.
 * @deprecated A building block, not meant for users. It keeps working.
 */
export function lowestBit(bits: number): number {
  return shared.lowestBit(bits);
}

/** @deprecated A building block, not meant for users. It keeps working. */
export function countBits(bits: number): number {
  return shared.countBits(bits);
}
