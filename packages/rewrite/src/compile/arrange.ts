/** Chooses the form of each symbol. engine/layout.ts says what they are. */
import { type Field, type Form, type Layout, type SortShape, TAG_BITS, TAG_MASK } from '../engine/layout.js';
import type { Spec, SpecSymbol } from '../rec/spec.js';
import { type Sorts, WORD_BITS } from './sorts.js';

/** A header and one argument. */
const SMALLEST_NODE_BYTES = 8;
/** Leaves room for a tag. */
const MAX_NUMERAL = 2 ** (WORD_BITS - TAG_BITS);

/** Gives small arguments a share of a word, and each other one its own. */
export function pack(args: readonly number[], sorts: readonly SortShape[]): Pick<Form, 'fields' | 'slots'> {
  let slots = 0;
  let shared = { slot: 0, used: Infinity };
  const fields = args.map((sort): Field => {
    const { bits } = sorts[sort];
    if (bits === 0) return { sort, slot: slots++, shift: 0, mask: 0 };
    if (shared.used + bits > WORD_BITS) shared = { slot: slots++, used: 0 };
    shared.used += bits;
    return { sort, slot: shared.slot, shift: shared.used - bits, mask: -1 << bits };
  });
  return slots === args.length ? spread(args) : { fields, slots };
}

function spread(args: readonly number[]): Pick<Form, 'fields' | 'slots'> {
  return { fields: args.map((sort, slot) => ({ sort, slot, shift: 0, mask: 0 })), slots: args.length };
}

/**
 * `headerOf` returns the store's header for nodes of a symbol that have so many words. It has room for
 * `spareSymbols` whose nodes have fewer words than arguments.
 */
export function arrange(
  spec: Spec,
  analysis: Sorts,
  maxBytes: number,
  spareSymbols: number,
  headerOf: (symbol: SpecSymbol, slots: number) => number,
): Omit<Layout, 'keeper'> {
  const numbers = new Map(spec.sorts.map((sort, i) => [sort, i]));
  const sorts = spec.sorts.map((sort) => analysis.shapeOf(sort));
  const immediates = new Map(sorts.flatMap(({ constants }) => constants.map((symbol, n) => [symbol, ~n] as const)));
  const headers = spec.symbols.map((symbol) => headerOf(symbol, symbol.argumentSorts.length));

  let spare = spareSymbols;
  const forms = spec.symbols.map((symbol): Form => {
    const { index } = symbol;
    const sort = numbers.get(symbol.sort) as number;
    const args = symbol.argumentSorts.map((each) => numbers.get(each) as number);
    const plain = { sort, header: headers[index], ...spread(args) };
    // A constant that its sort does not list is never a normal form.
    if (args.length === 0) return { ...plain, kind: 'constant', header: immediates.get(index) ?? -1 };
    const { kind, constants, compounds } = sorts[sort];
    if (compounds.includes(index)) {
      if (kind === 'numeral') return { ...plain, kind: 'successor' };
      if (kind === 'record') return { ...plain, kind, ...pack(args, sorts) };
      const header = ~(constants.length + compounds.indexOf(index)) & TAG_MASK;
      return { ...plain, kind: 'tagged', header, fields: [{ ...plain.fields[0], shift: TAG_BITS }] };
    }
    const packed = analysis.isConstructor(symbol) ? pack(args, sorts) : plain;
    if (packed.slots === args.length || spare-- <= 0) return { ...plain, kind: 'node' };
    return { ...packed, kind: 'node', sort, header: headerOf(symbol, packed.slots) };
  });
  return { sorts, forms, headers, floor: -Math.min(MAX_NUMERAL, Math.ceil(maxBytes / SMALLEST_NODE_BYTES)) };
}
