/** A full walk: it reads every key and value, and sums their sizes. */
import { Term } from '@termheap/store';

function sizeOf(primitive: unknown): number {
  return typeof primitive === 'string' ? primitive.length : 1;
}

export function walkPlain(value: unknown): number {
  if (typeof value !== 'object' || value === null) return sizeOf(value);
  let sum = 1;
  if (Array.isArray(value)) for (const item of value) sum += walkPlain(item);
  else for (const key in value) sum += key.length + walkPlain((value as Record<string, unknown>)[key]);
  return sum;
}

export function walkTerm(value: unknown): number {
  if (!(value instanceof Term)) return sizeOf(value);
  let sum = 1;
  if (value.kind === 'array') for (const item of value.values()) sum += walkTerm(item);
  else for (const entry of value.entries()) sum += (entry[0] as string).length + walkTerm(entry[1]);
  return sum;
}
