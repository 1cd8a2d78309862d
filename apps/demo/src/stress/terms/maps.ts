/** What a worker does with maps. Each value says which key it belongs to, so any that is read can be checked. */
import type { SharedMap, Store, Term } from '@termheap/store';
import type { Row } from './documents.js';
import type { Desk } from './operations.js';

const CACHE_ENTRIES = 64;
/** Few enough that workers meet at one key, and enough that the table grows. */
const KEYS = 256;
/** One write in so many clears the table instead. */
const CLEAR_EVERY = 2000;
const KEYS_LISTED = 8;

interface Entry {
  readonly id: number;
  readonly label: string;
  readonly row?: Row;
}

type Key = string | bigint | Term;

function mapsOf(store: Store): SharedMap<Key, Entry>[] {
  return [store.map('table'), store.map('cache', { maxEntries: CACHE_ENTRIES })];
}

function keyOf(store: Store, id: number): Key {
  if (id % 3 === 0) return `key ${id}`;
  return id % 3 === 1 ? BigInt(id) : store.from({ id });
}

/** Runs in a scope. `row` is a part of a shared document, which a value may link. */
export function useMaps({ store, random, corrupt }: Desk, row: Term<Row>): void {
  const map = mapsOf(store)[random(2)];
  const id = random(KEYS);
  const [key, label] = [keyOf(store, id), `the value of ${id}`];
  const value = random(2) === 0 ? { id, label } : { id, label, row };
  const check = (found: Term<Entry> | undefined): void => {
    if (found !== undefined && (found.get('id') !== id || found.get('label') !== label)) {
      corrupt(`a map gave key ${id} the value of another`);
    }
  };
  const operations = [
    () => (random(CLEAR_EVERY) === 0 ? map.clear() : map.set(key, value)),
    () => map.add(key, value),
    () => map.delete(key),
    () => check(map.load(key)),
    () => (map.get(key, 'label') ?? label) === label || corrupt(`a map gave key ${id} the label of another`),
    () =>
      map.update(key, (found) => {
        check(found);
        return found?.set(['row'], row) ?? value;
      }),
    () => {
      const keys = map.keys();
      for (let i = 0; i < KEYS_LISTED; i++) map.has(keys.next().value);
    },
  ];
  operations[random(operations.length)]();
}

export function emptyMaps(store: Store, corrupt: (message: string) => void): void {
  for (const map of mapsOf(store)) {
    const keys = store.scope(() => [...map.keys()].filter((key) => map.has(key)).length);
    if (keys !== map.size) corrupt(`a map of size ${map.size} has ${keys} keys`);
    map.clear();
  }
}
