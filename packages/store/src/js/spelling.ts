/** How ATerm text and previews both write names and numbers. */
import type { FunctionSymbol } from '../shared/symbols.js';

const ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\\': '\\\\', '"': '\\"' };

export function escapeText(text: string): string {
  return text.replace(/["\\\n\r\t]/g, (unit) => ESCAPES[unit]);
}

export function symbolText({ name, quoted }: FunctionSymbol): string {
  return quoted || !/^[A-Za-z][\w+*$-]*$/.test(name) ? `"${escapeText(name)}"` : name;
}

/** Of a number that is read back as the same: an integer only if it is a safe one, and was no real. */
export function numberText(value: number, isReal: boolean): string {
  if (!Number.isFinite(value)) return value < 0 ? 'NegativeInfinity' : String(value);
  if (Object.is(value, -0)) return '-0.0';
  if (Number.isSafeInteger(value)) return isReal ? `${value}.0` : String(value);
  return Number.isInteger(value) ? value.toExponential() : String(value);
}
