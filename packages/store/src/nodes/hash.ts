import { halvesOf } from './doubles.js';
import type { Primitive } from './primitives.js';

export function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** The hash of a key. Each store has its own random seed, so no fixed set of keys collides in all of them. */
export function hashKey(seed: number, key: Primitive): number {
  let hash = seed;
  if (typeof key === 'number') {
    // Adding 0 turns -0 into 0, which is the same key.
    const halves = halvesOf(key + 0);
    hash = mix(mix(mix(hash, halves[0]), seed), halves[1]);
  } else {
    const text = typeof key === 'string' ? key : typeof key === 'bigint' ? key.toString(16) : String(key);
    for (let i = 0; i < text.length; i++) hash = mix(hash, text.charCodeAt(i));
  }
  return mix(mix(hash, seed), 0);
}
