/** A validator from ajv that visits all of a document, as a library that is handed a view would. */
import { Ajv } from 'ajv';

const NAMED_KEYS = 6;

function commonestKeys(root: unknown): string[] {
  const counts = new Map<string, number>();
  for (const pending = [root]; pending.length > 0; ) {
    const value = pending.pop();
    if (typeof value !== 'object' || value === null) continue;
    if (!Array.isArray(value)) for (const key in value) counts.set(key, (counts.get(key) ?? 0) + 1);
    for (const part of Object.values(value)) pending.push(part);
  }
  return [...counts]
    .sort((a, b) => b[1] - a[1])
    .slice(0, NAMED_KEYS)
    .map(([key]) => key);
}

/** It reads the document's commonest keys by name, and finds the others by listing each object's keys. */
export function validatorOf(document: unknown): (value: unknown) => boolean {
  const any = { $ref: '#' };
  return new Ajv({ allowUnionTypes: true }).compile({
    type: ['object', 'array', 'string', 'number', 'boolean', 'null'],
    items: any,
    properties: Object.fromEntries(commonestKeys(document).map((key) => [key, any])),
    additionalProperties: any,
  });
}
