/** The JavaScript that makes, tests and takes apart each form of engine/layout.ts. */
import { type Field, type Form, type Layout, TAG_BITS, TAG_MASK, zeroOf } from '../engine/layout.js';

/** The test saves a call for each immediate. */
export function release(code: string): string {
  return `if (${code} > 0) release(${code});`;
}

export function retain(code: string): string {
  return `(${code} > 0 ? retain(${code}) : ${code})`;
}

/** An expression for each word that holds these arguments. */
export function slotCodes({ fields, slots }: Pick<Form, 'fields' | 'slots'>, args: readonly string[]): string[] {
  const parts = Array.from({ length: slots }, (): string[] => []);
  for (const [i, { slot, shift }] of fields.entries())
    parts[slot].push(shift === 0 ? args[i] : `(~${args[i]} << ${shift})`);
  return parts.map((each) => (each.length === 1 ? each[0] : `(${each.join(' ^ ')})`));
}

/** An expression for a new normal form. `args` are plain names or numbers, and `owned` the references that it takes over. */
export function construct(layout: Layout, form: Form, args: readonly string[], owned: readonly string[]): string {
  const { kind, header } = form;
  if (kind === 'tagged') return `((${args[0]} << ${TAG_BITS}) | ${header})`;
  const slots = slotCodes(form, owned);
  if (kind === 'constant') return String(header);
  if (kind === 'record') return slots[0];
  if (kind === 'successor') {
    const sort = layout.sorts[form.sort];
    const next = `(${args[0]} > ${layout.floor} ? (${args[0]} - 1) | 0 : tooLarge())`;
    return sort.closed ? next : `(${args[0]} <= ${zeroOf(sort)} ? ${next} : build1(${header}, ${slots[0]}))`;
  }
  if (slots.length <= 2) return `build${slots.length}(${header}, ${slots.join(', ')})`;
  return `(${slots.map((slot, i) => `scratch[${i}] = ${slot}, `).join('')}build(${header}, scratch, 0))`;
}

/** An expression for a borrowed argument of `parent`, which has this form. */
export function argument(layout: Layout, form: Form, { slot, shift, mask }: Field, parent: string): string {
  if (form.kind === 'tagged') return `${parent} >> ${shift}`;
  const word = form.kind === 'record' ? parent : `words[(${parent} + ${slot + 1}) | 0]`;
  if (form.kind !== 'successor') return mask === 0 ? word : `(${word} >> ${shift}) | ${mask}`;
  return layout.sorts[form.sort].closed ? `(${parent} + 1) | 0` : `${parent} < 0 ? (${parent} + 1) | 0 : ${word}`;
}

/** A condition that holds if `code` has this form, which has arguments. */
export function hasForm(layout: Layout, form: Form, code: string): string {
  const sort = layout.sorts[form.sort];
  if (form.kind === 'tagged') return `(${code} & ${TAG_MASK}) === ${form.header}`;
  const isNode = `${code} > 0 && words[${code}] === ${form.header}`;
  if (form.kind === 'successor') return `${code} < ${zeroOf(sort)}${sort.closed ? '' : ` || (${isNode})`}`;
  return sort.closed && sort.constructors === sort.constants.length + 1 ? `${code} > 0` : isNode;
}
