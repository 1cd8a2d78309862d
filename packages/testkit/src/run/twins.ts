/** Pairs functions with their twins: the generators that threads run in their place (see load/rewrite.ts). */
export type Pausing<T = unknown> = Generator<void, T, void>;
export type Callable = (this: unknown, ...args: unknown[]) => unknown;
export type Twin = (this: unknown, ...args: unknown[]) => Pausing;
type Constructor = new (...args: unknown[]) => object;

const TWIN = Symbol('twin');
const MAKE_TWIN = Symbol('makeTwin');

interface Paired {
  [TWIN]?: Twin;
  /** Making a generator function is slow, and most closures are never called by a thread. */
  [MAKE_TWIN]?: (plain: unknown) => Twin;
}

/** How an instance comes to be: with no fields, with fields to set first, or from the parent class. */
type Birth = 'bare' | 'fields' | 'derived';
const constructors = new WeakMap<object, { twin: Twin; birth: Birth }>();

/** Passed to a rewritten constructor, makes it set the fields and skip its body. */
export const blank = Symbol('blank');

export function pair<F extends object>(plain: F, make: (plain: unknown) => unknown): F {
  (plain as Paired)[MAKE_TWIN] = make as Paired[typeof MAKE_TWIN];
  return plain;
}

export function twin(fn: unknown): Twin | undefined {
  if (typeof fn !== 'function') return undefined;
  const paired = fn as Paired;
  const make = paired[MAKE_TWIN];
  if (make === undefined) return undefined;
  paired[TWIN] ??= make(fn);
  return paired[TWIN];
}

/** Calls a function from a twin. */
export function* invoke(fn: unknown, self: unknown, ...args: unknown[]): Pausing {
  const pausing = twin(fn);
  return pausing === undefined ? (fn as Callable).apply(self, args) : yield* pausing.apply(self, args);
}

export function bind(self: unknown, fn: unknown, ...first: unknown[]): unknown {
  if (typeof fn !== 'function') return fn;
  const bound: Callable = fn.bind(self, ...first);
  return twin(fn) === undefined ? bound : pair(bound, () => twin(fn)?.bind(self, ...first));
}

function take(home: object, name: string): Twin {
  const method: Twin = Reflect.get(home, name);
  Reflect.deleteProperty(home, name);
  return method;
}

export function pairMethod(home: object, key: PropertyKey, name: string): void {
  const method = take(home, name);
  const descriptor = Object.getOwnPropertyDescriptor(home, key);
  pair(descriptor?.get ?? descriptor?.value, () => method);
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
