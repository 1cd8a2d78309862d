/**
 * A slot is one member of a draft. A number in a slot is always a borrowed reference, so a member that nobody has read
 * costs no object. Anything else is a `Draft`, a `Double`, or a value that the recipe wrote.
 */
import type { Ref } from '@termheap/core';
import { fitsInteger, integer, integerValue, TAG, tagOf } from '../../nodes/layout.js';
import { readPrimitive } from '../../nodes/primitives.js';
import type { Builder } from '../../thread/builder.js';

const { INTEGER, NUMBER } = TAG;

export type Slot = Ref | object | string | bigint | boolean | symbol | null | undefined;

/** A number that is no immediate. */
export class Double {
  constructor(readonly value: number) {}
}

export function numberSlot(value: number): Slot {
  return fitsInteger(value) ? integer(value) : new Double(value);
}

/** The number in a slot, if it has one that can be packed. */
export function numberIn(words: Int32Array, slot: Slot): number | undefined {
  if (typeof slot !== 'number') return slot instanceof Double ? slot.value : undefined;
  const tag = tagOf(words, slot);
  return tag === INTEGER ? integerValue(slot) : tag === NUMBER ? (readPrimitive(words, slot) as number) : undefined;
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
  /** Returns a borrowed reference. A node that it has to make stays on the stack. */
  refFor(slot: Slot): Ref;
}

/** Adds the slots that may lead to a changed draft. */
export function gatherObjects(slots: readonly Slot[], into: object[]): void {
  for (let i = 0; i < slots.length; i++) gatherObject(slots[i], into);
}

export function gatherObject(slot: Slot, into: object[]): void {
  if (typeof slot === 'object' && slot !== null && !(slot instanceof Double)) into.push(slot);
}
