/**
 * How a normal form is held while rules run. What is small takes no node, so it is neither allocated nor counted.
 *
 *   constant    the immediate ~n, for the nth constant of its sort
 *   successor   s(X) is the immediate X - 1, below the immediate of zero. Around anything else it is a node.
 *   record      a constructor of a few bits, such as a byte: one immediate, with a field for each argument
 *   tagged      one of a few constructors around one small value, such as the sign of a number: (X << 2) | tag
 *   node        any other. Its small arguments share words, so 32 bits take two.
 *
 * Each term has one representation, so equal terms have equal words. An immediate means something only with its sort,
 * and so is no value of the store: export.ts makes those. All of this is plain data, which is sent to the workers.
 */
import { type Header, HeapFullError, type Raw, type Ref } from '@termheap/store';

/** The low bits of a tagged immediate. The nth constructor of the sort has those of ~n, and constants come first. */
export const TAG_BITS = 2;
export const TAG_MASK = 3;

export interface SortShape {
  /** An enumeration has only constants, a numeral a zero and a successor, and a record one small constructor. */
  readonly kind: 'enumeration' | 'numeral' | 'record' | 'tagged' | 'nodes';
  /** Whether its normal forms have only constructors at the top, and never a call that no rule matches. */
  readonly closed: boolean;
  /** Whether they are all immediates. */
  readonly flat: boolean;
  /** How many bits tell them apart, or 0 if there is no such bound. */
  readonly bits: number;
  readonly constructors: number;
  /** The symbol of each constant. A numeral's zero is the last. */
  readonly constants: readonly number[];
  /** The symbols with arguments that make immediates: the successor, the record, or the tagged ones. */
  readonly compounds: readonly number[];
}

/** An argument is `(word >> shift) | mask`, where the word is a slot of the node, or the immediate itself. */
export interface Field {
  /** A position in `Layout.sorts`. */
  readonly sort: number;
  readonly slot: number;
  readonly shift: number;
  /** The bits above the field, which are set in every immediate. 0 if the argument has the word to itself. */
  readonly mask: number;
}

export interface Form {
  readonly kind: 'constant' | 'successor' | 'record' | 'tagged' | 'node';
  readonly sort: number;
  /** The header of its nodes, the immediate of a constant, or a tag. */
  readonly header: number;
  readonly slots: number;
  readonly fields: readonly Field[];
}

export interface Layout {
  readonly sorts: readonly SortShape[];
  /** By the index of the symbol. */
  readonly forms: readonly Form[];
  /** By the index of the symbol: its header in the store's own terms, such as EVAL terms and results. */
  readonly headers: readonly number[];
  /** The header of a node that holds one term for a long time. */
  readonly keeper: number;
  /** The immediate of the largest numeral. */
  readonly floor: number;
}

export function zeroOf({ constants }: SortShape): number {
  return -constants.length;
}

/** The symbol of an immediate that is no constant. */
export function compoundOf({ kind, constants, compounds }: SortShape, immediate: number): number {
  return compounds[kind === 'tagged' ? (~immediate & TAG_MASK) - constants.length : 0];
}

/** A numeral is limited to what the heap could hold as nodes, which a result must become. Endless counting ends here. */
export function tooLarge(): never {
  throw new HeapFullError('The heap is full: a number has more successors than the heap has room for.');
}

/** The words that hold these arguments. */
export function slotsOf({ fields, slots }: Form, args: readonly number[]): number[] {
  if (slots === fields.length) return [...args];
  const words: number[] = new Array(slots).fill(-1);
  for (const [i, { slot, shift }] of fields.entries()) words[slot] ^= ~args[i] << shift;
  return words;
}

/** The immediate for a symbol with these arguments, or 0 if it takes a node. */
export function immediateOf({ sorts }: Layout, form: Form, args: readonly number[]): number {
  if (form.kind === 'constant') return form.header;
  if (form.kind === 'record') return slotsOf(form, args)[0];
  if (form.kind === 'tagged') return (args[0] << TAG_BITS) | form.header;
  return form.kind === 'successor' && args[0] <= zeroOf(sorts[form.sort]) ? args[0] - 1 : 0;
}

/** Returns an owned normal form, which takes over `args`. */
export function make({ build }: Raw, layout: Layout, form: Form, args: readonly number[]): Ref {
  return (immediateOf(layout, form, args) as Ref) || build(form.header as Header, slotsOf(form, args), 0);
}

/** The header and the number of words of each kind of node: the store's own, and those with shared words. */
export function nodeKinds({ forms, headers }: Layout): { headers: number[]; symbols: number[]; sizes: number[] } {
  const packed = [...forms.keys()].filter((i) => forms[i].kind === 'node' && forms[i].header !== headers[i]);
  return {
    headers: [...headers, ...packed.map((i) => forms[i].header)],
    symbols: [...forms.keys(), ...packed],
    sizes: [...forms.map(({ fields }) => fields.length), ...packed.map((i) => forms[i].slots)],
  };
}
