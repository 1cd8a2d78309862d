// The tasks of server.mjs. `part` is a Term: the worker reads it where it lies, in the shared heap.
import { openStore, Term } from '@termheap/store';
import { workerData } from 'piscina';

const MAX_MATCHES = 100;

const store = openStore(workerData);
// One cache for all workers, which outlives any of them. Its keys include the version, so a reload need not clear it.
const searches = store.map('searches', { maxEntries: 10_000 });

/** The paths of some strings below `root` that contain `text`. */
function find(root, text) {
  const matches = [];
  const pending = [[root, '']];
  while (pending.length > 0 && matches.length < MAX_MATCHES) {
    const [part, path] = pending.pop();
    for (const [key, value] of part.entries()) {
      if (value instanceof Term) pending.push([value, `${path}/${key}`]);
      else if (typeof value === 'string' && value.includes(text)) matches.push(`${path}/${key}`);
    }
  }
  return matches.slice(0, MAX_MATCHES);
}

// A short string is cheaper to post than a buffer.
const decoder = new TextDecoder();
export const data = store.serve((part) => decoder.decode(part.toJSONBytes()));

export const search = store.serve(({ part, text, key }) => {
  let json = searches.get(key);
  if (json === undefined) {
    json = JSON.stringify(find(part, text));
    searches.set(key, json);
  }
  return json;
});

export function ready() {}
