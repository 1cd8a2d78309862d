/** Seeded random values, and random recipes that do the same to any draft: ours, immer's, or a plain value. */

export type Random = (below: number) => number;

export function seeded(seed: number): Random {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (below) => {
    state = (state + 0x6d2b79f5) | 0;
    let bits = Math.imul(state ^ (state >>> 15), state | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return Math.floor((((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32) * below);
  };
}

export const range = (length: number): number[] => Array.from({ length }, (_, i) => i);
const pick = <T>(random: Random, items: readonly T[]): T => items[random(items.length)];
const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null && !(value instanceof Date);
const PRIMITIVES = [null, undefined, true, false, 0, 1, 2 ** 40, 0.5, Number.NaN, 7n, '', 'a', 'a longer text', 'é€'];

function primitive(random: Random): unknown {
  return random(2) === 0 ? pick(random, PRIMITIVES) : pick(random, [random(50), random(999) / 8, `text ${random(50)}`]);
}

/** immer leaves a revoked draft in its result under the key undefined. */
const mapKey = (random: Random): unknown => primitive(random) ?? null;
const name = (random: Random): string => pick(random, ['k', 'a long key ', '']) + random(45);

export function randomValue(random: Random, depth: number): unknown {
  if (depth === 0) return random(20) === 0 ? new Date(random(1e9)) : primitive(random);
  const size = pick(random, [0, 1, 2, 3, 5, 8, 31, 32, 33, 70]);
  const members = range(size).map(() => randomValue(random, random(size > 8 ? 12 : 2) === 0 ? depth - 1 : 0));
  switch (random(7)) {
    case 0:
      return new Map(members.map((member) => [mapKey(random), member]));
    case 1:
      return new Set(members);
    case 2:
      return range(pick(random, [2, 40, 600, 1100])).map(() => random(1000) / pick(random, [1, 4, 7]));
    case 3:
    case 4:
      return members;
    default:
      return Object.fromEntries(members.map((member) => [name(random), member]));
  }
}

const membersOf = (value): unknown[] =>
  value instanceof Map || value instanceof Set ? [...value.values()] : Object.values(value);

function descend(random: Random, root) {
  let at = root;
  while (random(4) > 0) {
    const containers = membersOf(at).filter(isObject);
    if (containers.length === 0) break;
    at = pick(random, containers);
  }
  return at;
}

/** Takes a container out of another, for the caller to put elsewhere. */
function detach(random: Random, from): unknown {
  const entries = from instanceof Map || from instanceof Set ? [...from.entries()] : Object.entries(from);
  const [key, value] =
    pick(
      random,
      entries.filter(([, member]) => isObject(member)),
    ) ?? [];
  if (value === undefined) return null;
  if (Array.isArray(from)) from.splice(Number(key), 1);
  else if (from instanceof Map || from instanceof Set) from.delete(key);
  else delete from[key as string];
  return value;
}

const rank = (value: unknown): number => (typeof value === 'number' ? value || 0 : -(typeof value).length);

function changeArray(random: Random, array: unknown[], value: unknown): unknown {
  const index = (): number => random(array.length + 1);
  const some = (): unknown[] => range(pick(random, [0, 1, 2, 40])).map(() => primitive(random));
  return pick(random, [
    () => array.push(value, ...some()),
    () => array.unshift(...some(), value),
    () => array.splice(index() - random(3), pick(random, [0, 1, 3, 50]), value, ...some()).length,
    () => array.splice(-index(), random(70)).length,
    () => array.splice(index()).length,
    () => typeof array.pop(),
    () => typeof array.shift(),
    () => Reflect.set(array, index(), value),
    () => {
      const at = random(array.length);
      const isLeft = at < array.length && delete array[at] && at in array;
      // In an array that is no draft, that made a hole. immer would fill it on moving it, where JavaScript and edit do not.
      if (!isLeft) array[at] = undefined;
      return isLeft;
    },
    () => Reflect.set(array, 'length', index()),
    () => array.reverse().length,
    () => array.sort((a, b) => rank(a) - rank(b)).length,
    () => array.some(isObject) || array.some((item) => item instanceof Date) || array.sort().length,
    () => array.fill(primitive(random), index(), index()).length,
    () => array.some(isObject) || array.copyWithin(index(), index(), index()).length,
    () => array.indexOf(array.at(-index())),
  ])();
}

function change(random: Random, at, value: unknown): unknown {
  if (Array.isArray(at)) return changeArray(random, at, value);
  const isCollection = at instanceof Map || at instanceof Set;
  const keys = isCollection ? [...at.keys()] : Object.keys(at);
  const fresh = isCollection ? mapKey(random) : name(random);
  const key = keys.length > 0 && random(2) === 0 ? pick(random, keys) : fresh;
  if (random(3) === 0) return isCollection ? at.delete(key) : delete at[key];
  if (!isCollection) return Reflect.set(at, key, value);
  if (random(30) === 0) return at.clear();
  return (at instanceof Map ? at.set(key, value) : at.add(value)).size;
}

/** The recipe adds what each of its steps returned to `log`. It keeps the value a tree. */
export function randomRecipe(seed: number, log: unknown[]): (draft: unknown) => void {
  return (draft) => {
    const random = seeded(seed);
    for (let steps = 1 + random(12); steps > 0; steps--) {
      const moved = (): unknown => detach(random, descend(random, draft));
      const value = pick(random, [
        () => primitive(random),
        () => randomValue(random, random(3)),
        moved,
        () => ({ wrapped: [moved()] }),
      ])();
      log.push(change(random, descend(random, draft), value));
    }
  };
}

/** Lists all entries, so that a comparison sees their order. */
export function ordered(value: unknown): unknown {
  if (!isObject(value)) return value;
  if (Array.isArray(value)) return value.map(ordered);
  if (value instanceof Set) return { set: [...value].map(ordered) };
  return value instanceof Map
    ? { map: [...value].map(ordered) }
    : { object: Object.entries(value as object).map(ordered) };
}
