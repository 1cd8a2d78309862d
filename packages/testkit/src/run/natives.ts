/** Twins for the built-in functions that call back, so that a thread can pause inside a callback. */
import { bind, type Callable, invoke, type Pausing, type Twin, twin } from './twins.js';

type Loop = (items: unknown[], visit: (index: number) => Pausing) => Pausing;

function* search(
  items: unknown[],
  visit: (index: number) => Pausing,
  wanted: boolean,
  holes: boolean,
): Pausing<number> {
  for (let i = 0, { length } = items; i < length; i++) {
    if ((holes || i in items) && Boolean(yield* visit(i)) === wanted) return i;
  }
  return -1;
}

function* map(items: unknown[], visit: (index: number) => Pausing): Pausing<unknown[]> {
  const out: unknown[] = new Array(items.length);
  for (let i = 0; i < out.length; i++) if (i in items) out[i] = yield* visit(i);
  return out;
}

const LOOPS: Record<string, Loop> = {
  map,
  *forEach(items, visit) {
    yield* map(items, visit);
  },
  *flatMap(items, visit) {
    return (yield* map(items, visit)).flat();
  },
  *filter(items, visit) {
    const before = items.slice();
    const keep = yield* map(items, visit);
    return before.filter((_, i) => keep[i]);
  },
  *some(items, visit) {
    return (yield* search(items, visit, true, false)) >= 0;
  },
  *every(items, visit) {
    return (yield* search(items, visit, false, false)) < 0;
  },
  *find(items, visit) {
    return items[yield* search(items, visit, true, true)];
  },
  findIndex: (items, visit) => search(items, visit, true, true),
};

const natives = new Map<unknown, Twin>();

/** `pausing` serves when the argument at `position` has a twin; otherwise the built-in itself does. */
function define(
  native: unknown,
  position: number,
  pausing: (self: never, callback: Twin, args: unknown[]) => Pausing,
): void {
  natives.set(native, function* (...args) {
    const callback = twin(args[position]);
    return callback === undefined
      ? (native as Callable).apply(this, args)
      : yield* pausing(this as never, callback, args);
  });
}

for (const [name, loop] of Object.entries(LOOPS)) {
  define(Reflect.get(Array.prototype, name), 0, (items: unknown[], callback, args) =>
    loop(items, (i) => callback.call(args[1], items[i], i, items)),
  );
}
define(Array.prototype.reduce, 0, function* (items: unknown[], callback, args) {
  let started = args.length > 1;
  let total = args[1];
  for (let i = 0, { length } = items; i < length; i++) {
    if (!(i in items)) continue;
    total = started ? yield* callback(total, items[i], i, items) : items[i];
    started = true;
  }
  return started ? total : items.reduce(args[0] as () => unknown);
});
define(Array.from, 1, function* (_, callback, args) {
  const items = Array.from(args[0] as ArrayLike<unknown>);
  return yield* map(items, (i) => callback.call(args[2], items[i], i));
});
for (const native of [Map.prototype.forEach, Set.prototype.forEach]) {
  define(native, 0, function* (collection: Map<unknown, unknown>, callback, args) {
    for (const [key, value] of collection.entries()) yield* callback.call(args[1], value, key, collection);
  });
}
const listOf = (args: unknown): unknown[] => Array.from((args ?? []) as ArrayLike<unknown>);
natives.set(Function.prototype.call, function (self, ...args) {
  return invoke(this, self, ...args);
});
natives.set(Function.prototype.apply, function (self, args) {
  return invoke(this, self, ...listOf(args));
});
natives.set(Reflect.apply, (fn, self, args) => invoke(fn, self, ...listOf(args)));

/** The method names for which the rewriter asks `nativeTwin`. */
export const NATIVE_NAMES: ReadonlySet<string> = new Set([...Object.keys(LOOPS), 'reduce', 'from', 'call', 'apply']);

export function nativeTwin(fn: unknown): Twin | undefined {
  return natives.get(fn) ?? twin(fn);
}

/** Stands in for a function whose `bind` is about to be called, so that the result has a twin too. */
export function binder(fn: unknown): { bind: Callable } {
  return { bind: (self, ...first) => bind(self, fn, ...first) };
}
