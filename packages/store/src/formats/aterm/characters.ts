/** The code units that ATerm text gives a meaning. */

export const CHAR = Object.freeze({
  QUOTE: 0x22,
  OPEN: 0x28,
  CLOSE: 0x29,
  PLUS: 0x2b,
  COMMA: 0x2c,
  MINUS: 0x2d,
  POINT: 0x2e,
  ZERO: 0x30,
  LESS: 0x3c,
  GREATER: 0x3e,
  OPEN_LIST: 0x5b,
  BACKSLASH: 0x5c,
  CLOSE_LIST: 0x5d,
  OPEN_BRACE: 0x7b,
  CLOSE_BRACE: 0x7d,
  END: -1,
} as const);

/** For a unit below 128: what follows the backslash that it is printed with, or 0 if it needs none. */
export const ESCAPED = new Uint8Array(128);
/** For a unit below 128: what it stands for after a backslash. */
export const UNESCAPED = Uint8Array.from({ length: 128 }, (_, code) => code);
for (const [unit, letter] of ['\nn', '\rr', '\tt', '""', '\\\\']) {
  ESCAPED[unit.charCodeAt(0)] = letter.charCodeAt(0);
  UNESCAPED[letter.charCodeAt(0)] = unit.charCodeAt(0);
}

export function isLetter(code: number): boolean {
  return (code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a;
}

export function isDigit(code: number): boolean {
  return code >= 0x30 && code <= 0x39;
}
