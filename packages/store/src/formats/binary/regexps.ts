/**
 * Whether the engine accepts a RegExp. It spells out each `\p{...}` in a source, which can take a megabyte for thirteen
 * characters. So each property is tried once, alone, and in the source a small class of the same sort takes its place.
 */

const ESCAPE = /\\(?:[pP]\{[\w=]{1,99}\}|.)/gs;
const SOME_CHARACTERS = '\\d';
const SOME_STRINGS = '[\\q{ab}]';

/** For each property that the engine knows, of which there are a few thousand. */
const substitutes = new Map<string, string>();

function compiles(source: string, flags: string): boolean {
  try {
    return new RegExp(source, flags).flags === flags;
  } catch {
    return false;
  }
}

/** `flags` must be in the engine's order. */
export function isRegExp(source: string, flags: string): boolean {
  if (!/[uv]/.test(flags) || !/\\p/i.test(source)) return compiles(source, flags);
  let isKnown = true;
  const light = source.replace(ESCAPE, (text) => {
    if (text.length === 2 || !isKnown) return text;
    const substitute = substituteFor(text);
    isKnown = substitute === SOME_CHARACTERS || (substitute === SOME_STRINGS && flags.includes('v'));
    return substitute ?? text;
  });
  return isKnown && compiles(light, flags);
}

function substituteFor(property: string): string | undefined {
  if (!substitutes.has(property)) {
    if (compiles(property, 'u')) substitutes.set(property, SOME_CHARACTERS);
    else if (compiles(property, 'v')) substitutes.set(property, SOME_STRINGS);
  }
  return substitutes.get(property);
}
