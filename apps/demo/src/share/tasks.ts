/** What each worker does with the document, written once for terms and once for plain values. No call nests. */
import { Term } from '@termheap/store';

/** The members of a container, and undefined for a primitive. */
type Reader = (
  value: unknown,
) => { readonly isArray: boolean; readonly keys: string[]; readonly values: unknown[] } | undefined;

const readPlain: Reader = (value) => {
  if (typeof value !== 'object' || value === null) return undefined;
  const isArray = Array.isArray(value);
  return { isArray, keys: isArray ? [] : Object.keys(value), values: isArray ? value : Object.values(value) };
};

const readTerm: Reader = (value) => {
  if (!(value instanceof Term)) return undefined;
  const isArray = value.kind === 'array';
  const keys: string[] = [];
  const values: unknown[] = [];
  if (!isArray) for (const key of value.keys()) keys.push(key as string);
  for (const member of value.values()) values.push(member);
  return { isArray, keys, values };
};

function mix(hash: number, text: string): number {
  let mixed = Math.imul(hash ^ text.length, 0x01000193);
  for (let i = 0; i < text.length; i++) mixed = Math.imul(mixed ^ text.charCodeAt(i), 0x01000193);
  return mixed;
}

/** A hash of every key and value. */
function walk(root: unknown, read: Reader): number {
  let hash = 0;
  for (const pending = [root]; pending.length > 0; ) {
    const value = pending.pop();
    const members = read(value);
    if (members === undefined) hash = mix(mix(hash, typeof value), String(value));
    else {
      hash = mix(hash + members.values.length, members.isArray ? '[' : '{');
      for (const key of members.keys) hash = mix(hash, key);
      for (const member of members.values) pending.push(member);
    }
  }
  return hash >>> 0;
}

/** The path to a leaf, which differs from worker to worker where it can. */
function pathFor(root: unknown, read: Reader, worker: number): (string | number)[] {
  const path: (string | number)[] = [];
  for (let members = read(root); members !== undefined && members.values.length > 0; ) {
    const index = worker % members.values.length;
    path.push(members.isArray ? index : members.keys[index]);
    members = read(members.values[index]);
  }
  return path;
}

/** As `get` gives it: a primitive is no Term. */
function unwrap(term: Term): unknown {
  return term.kind === 'array' || term.kind === 'object' ? term : term.toJS();
}

export const onTerms = {
  digest: (term: Term): number => walk(unwrap(term), readTerm),
  derive: (term: Term, worker: number): Term => term.set(pathFor(unwrap(term), readTerm, worker), `worker ${worker}`),
};

export const onValues = {
  digest: (value: unknown): number => walk(value, readPlain),
  derive(root: unknown, worker: number): unknown {
    const path = pathFor(root, readPlain, worker);
    const trail = [root];
    for (const key of path) trail.push((trail.at(-1) as Record<string, unknown>)[key]);
    return path.reduceRight<unknown>((changed, key, depth) => {
      const container = trail[depth];
      return Array.isArray(container)
        ? container.with(key as number, changed)
        : { ...(container as object), [key]: changed };
    }, `worker ${worker}`);
  },
};
