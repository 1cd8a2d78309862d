/** Objects whose content cannot be seen from outside. Storing their properties would give `{}`, and lose it without a word. */

type Getter = (this: unknown) => unknown;

/** What the classes along a chain of prototypes tell about their instances. */
interface Lineage {
  readonly hasPrivateFields: boolean;
  readonly getters: readonly Getter[];
}

const HIDDEN = 'whose content is hidden';
const REASONS: Readonly<Record<string, string>> = {
  Promise: 'whose value has to be awaited',
  SharedArrayBuffer: 'whose bytes another thread may be changing',
  WeakMap: 'whose entries cannot be listed',
  WeakSet: 'whose entries cannot be listed',
  Symbol: 'which wraps a symbol',
};
/** These can be stored, so one that is refused has only the looks. */
const STORABLE = /^(Map|Set|ArrayBuffer|DataView|BigInt)$/;
const USES_PRIVATE_FIELD = /\bthis\.#[\p{ID_Continue}$]+(?![\p{ID_Continue}$(])|[{;\n]\s*#[\p{ID_Continue}$]+\s*[=;]/u;
const WELL_KNOWN = new Set(Object.getOwnPropertyNames(Symbol).map((name) => Reflect.get(Symbol, name)));
const lineages = new WeakMap<object, Lineage>();

/** Promise, WeakMap, URL and the like. Their mark is a constant tag that names a global. */
export function isHostObject(value: object, tag: string): boolean {
  if (!(tag in globalThis || /(Generator|Iterator)$|^(Intl|Temporal|WebAssembly)\./.test(tag))) return false;
  for (let owner = value; owner !== null; owner = Object.getPrototypeOf(owner)) {
    const descriptor = Object.getOwnPropertyDescriptor(owner, Symbol.toStringTag);
    if (descriptor !== undefined) return descriptor.writable === false;
  }
  return false;
}

/** For an object with no enumerable property: whether it is an instance of a class that keeps its state elsewhere. */
export function hidesContent(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  if (isRoot(prototype)) return false;
  const { hasPrivateFields, getters } = lineageOf(prototype);
  if (hasPrivateFields || Reflect.ownKeys(value).some(isPrivateKey)) return true;
  // State in a WeakMap, or in the host, shows where a getter tells the instance from a blank one.
  return getters.some((getter) => !Object.is(outcome(getter, value), outcome(getter, Object.create(prototype))));
}

/** The start of the sentence that refuses an object. `tag` is what `Object.prototype.toString` calls it. */
export function describeRefused(value: object, tag: string): string {
  if (STORABLE.test(tag)) return `A proxy or imitation of the class ${tag}, ${HIDDEN},`;
  const name = tag === 'Object' ? Object.getPrototypeOf(value)?.constructor?.name : tag;
  const reason = Object.hasOwn(REASONS, tag) ? REASONS[tag] : HIDDEN;
  return `An object of ${typeof name === 'string' && name !== '' ? `class ${name}` : 'a class without a name'}, ${reason},`;
}

/** Object.prototype, of any realm, or nothing. */
function isRoot(prototype: object | null): boolean {
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** A symbol that anyone can name is a mark, such as immer's, and not content. */
function isPrivateKey(key: string | symbol): boolean {
  return typeof key === 'string' || (Symbol.keyFor(key) === undefined && !WELL_KNOWN.has(key));
}

/** What a getter gives, as far as two calls can be compared. */
function outcome(getter: Getter, receiver: object): unknown {
  try {
    const result = getter.call(receiver);
    return Object(result) === result ? Object : result;
  } catch {
    return Error;
  }
}

function sourceOf(code: unknown): string {
  return Function.prototype.toString.call(code);
}

function lineageOf(prototype: object): Lineage {
  let lineage = lineages.get(prototype);
  if (lineage !== undefined) return lineage;
  let hasPrivateFields = false;
  const getters: Getter[] = [];
  for (let owner = prototype; !isRoot(owner); owner = Object.getPrototypeOf(owner)) {
    for (const [key, { get, value }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      // A getter that calls a private method refuses a blank instance too, with no state to show for it.
      if (get !== undefined && !sourceOf(get).includes('.#')) getters.push(get);
      else if (key === 'constructor' && typeof value === 'function') {
        hasPrivateFields ||= USES_PRIVATE_FIELD.test(sourceOf(value));
      }
    }
  }
  lineage = { hasPrivateFields, getters };
  lineages.set(prototype, lineage);
  return lineage;
}
