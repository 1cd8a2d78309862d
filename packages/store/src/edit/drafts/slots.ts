/**
 * A slot is one member of a draft. A number in a slot is always a borrowed reference, so a member that nobody has read
 * costs no object. Anything else is a `Draft`, a `Double`, or a value that the recipe wrote.
 */
import type { Ref } from '@termheap/core';
import { fitsInteger, integer } from '../../nodes/layout.js';
import type { Builder } from '../../thread/builder.js';

export type Slot = Ref | object | string | bigint | boolean | symbol | null | undefined;

/** A number that is no immediate. */
export class Double {
  constructor(readonly value: number) {}
}

export function numberSlot(value: number): Slot {
  return fitsInteger(value) ? integer(value) : new Double(value);
}

/** Turns slots into nodes once the recipe has returned, and once the drafts in them have their own nodes. */
export interface Writer {
  readonly builder: Builder;
  /** The node or immediate that a slot stands for, if it has one already. Otherwise the slot. */
  settle(slot: Slot): Slot;
  /** Whether a slot has the value of a stored member. */
  same(slot: Slot, ref: Ref): boolean;
  /** Pushes exactly one reference. */
  push(slot: Slot): void;
}

/** Adds the slots that may lead to a changed draft. */
export function gatherObjects(slots: Iterable<Slot>, into: object[]): void {
  for (const slot of slots) if (typeof slot === 'object' && slot !== null && !(slot instanceof Double)) into.push(slot);
}
