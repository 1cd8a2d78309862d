/** Pairs functions with their twins: the generators that threads run in their place (see load/rewrite.ts). */
export type Pausing<T = unknown> = Generator<void, T, void>;
export type Callable = (this: unknown, ...args: unknown[]) => unknown;
export type Twin = (this: unknown, ...args: unknown[]) => Pausing;
type Constructor = new (...args: unknown[]) => object;

/** Reads or writes the variable that a closure captures in a slot. */
type Accessor = (slot: number, set: boolean, value?: unknown) => unknown;

/** How many variables a hoisted twin can reach. */
export const MAX_CAPTURES = 64;

/** What a hoisted twin sees of its closure's variables: the properties `v0`, `v1` and so on. */
class Environment {
  constructor(readonly access: Accessor) {}
}

for (let slot = 0; slot < MAX_CAPTURES; slot++) {
  Object.defineProperty(Environment.prototype, `v${slot}`, {
    get(this: Environment): unknown {
      return this.access(slot, false);
    },
    set(this: Environment, value: unknown): void {
      this.access(slot, true, value);
    },
  });
}

const TWIN = Symbol('twin');

interface Paired {
  [TWIN]?: Twin;
}

/** How an instance comes to be: with no fields, with fields to set first, or from the parent class. */
type Birth = 'bare' | 'fields' | 'derived';
const constructors = new WeakMap<object, { twin: Twin; birth: Birth }>();

/** Passed to a rewritten constructor, makes it set the fields and skip its body. */
export const blank = Symbol('blank');

export function pair<F extends object>(plain: F, pausing: (this: never, ...args: never[]) => Pausing): F {
  (plain as Paired)[TWIN] = pausing as Twin;
  return plain;
}

export function pairClosure(plain: Callable, hoisted: Twin, access: Accessor): Callable {
  return pair(plain, function (this: unknown, ...args: unknown[]) {
    return hoisted.call(this, new Environment(access), ...args);
  });
}

/** For a twin that cannot be hoisted. It is made on first use, since most closures are never called by a thread. */
export function pairInPlace(plain: Callable, make: (plain: Callable) => Twin): Callable {
  let made: Twin | undefined;
  return pair(plain, function (this: unknown, ...args: unknown[]) {
    made ??= make(plain);
    return made.apply(this, args);
  });
}

export function twin(fn: unknown): Twin | undefined {
  return typeof fn === 'function' ? (fn as Paired)[TWIN] : undefined;
}

/** Calls a function from a twin. */
export function invoke(fn: unknown, self: unknown, ...args: unknown[]): Pausing {
  return twin(fn)?.apply(self, args) ?? withoutPause(fn as Callable, self, args);
}

// biome-ignore lint/correctness/useYield: it stands in for a twin, and has nowhere to pause.
function* withoutPause(fn: Callable, self: unknown, args: unknown[]): Pausing {
  return fn.apply(self, args);
}

export function bind(self: unknown, fn: unknown, ...first: unknown[]): unknown {
  if (typeof fn !== 'function') return fn;
  const bound: Callable = fn.bind(self, ...first);
  const pausing = twin(fn);
  return pausing === undefined ? bound : pair(bound, pausing.bind(self, ...first));
}

function take(home: object, name: string): Twin {
  const method: Twin = Reflect.get(home, name);
  Reflect.deleteProperty(home, name);
  return method;
}

export function pairMethod(home: object, key: PropertyKey, name: string): void {
  const method = take(home, name);
  const descriptor = Object.getOwnPropertyDescriptor(home, key);
  pair(descriptor?.get ?? descriptor?.value, method);
}

/** The twin of the getter that `object[name]` would call. */
export function getter(object: unknown, name: string): Twin | undefined {
  if (typeof object !== 'function' && (typeof object !== 'object' || Array.isArray(object))) return undefined;
  for (let home = object; home !== null; home = Object.getPrototypeOf(home)) {
    const descriptor = Object.getOwnPropertyDescriptor(home, name);
    if (descriptor !== undefined) return twin(descriptor.get);
  }
  return undefined;
}

export function pairConstructor(type: Constructor, name: string, birth: Birth): void {
  constructors.set(type, { twin: take(type.prototype, name), birth });
}

export function pausable(type: object): boolean {
  return constructors.has(type);
}

export function* construct(type: Constructor, args: unknown[], target: Constructor): Pausing<object> {
  const known = constructors.get(type);
  if (known === undefined) return Reflect.construct(type, args, target);
  const box = { target, parent: Object.getPrototypeOf(type), self: undefined as object | undefined };
  if (known.birth === 'bare') box.self = Object.create(target.prototype);
  else if (known.birth === 'fields') box.self = Reflect.construct(type, [blank], target);
  const result = yield* known.twin.call(box.self, box, ...args);
  return (Object(result) === result ? result : box.self) as object;
}
