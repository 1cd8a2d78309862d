// A context with nothing but ECMAScript's own globals, which gets its values from another realm.
import { readFileSync } from 'node:fs';
import { createContext, SourceTextModule } from 'node:vm';

const context = createContext();
const modules = new Map();

function load(specifier, parent) {
  const identifier = specifier[0] === '.' ? new URL(specifier, parent.identifier).href : import.meta.resolve(specifier);
  if (!modules.has(identifier)) {
    modules.set(identifier, new SourceTextModule(readFileSync(new URL(identifier), 'utf8'), { context, identifier }));
  }
  return modules.get(identifier);
}

const entry = load('@termheap/store');
await entry.link(load);
await entry.evaluate();
const store = entry.namespace.createStore({ maxBytes: 2 ** 22 });
const results = store.scope(() =>
  [
    store
      .fromBytes(
        store
          .from({ a: ['é'] })
          .append(['a'], 5)
          .toBytes(),
      )
      .view(),
    store.from(new Map([[1, 2]])).get(1),
  ].map((value) => JSON.stringify(value)),
);
store.collect();
console.log(`[${results},${store.stats().usedBytes}]`);
