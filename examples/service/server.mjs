// Serves a large JSON file from a pool of workers, which share one copy of it and one cache. README.md has the requests.
import { createReadStream } from 'node:fs';
import { createServer } from 'node:http';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { createStore, Term } from '@termheap/store';
import { Piscina } from 'piscina';

const { positionals, values: flags } = parseArgs({
  allowPositionals: true,
  options: {
    port: { type: 'string', default: '8080' },
    workers: { type: 'string', default: String(availableParallelism()) },
    timeout: { type: 'string', default: '2000' },
  },
});
const [file] = positionals;
const [port, workers, timeout] = [flags.port, flags.workers, flags.timeout].map(Number);
if (positionals.length !== 1 || ![port, workers - 1, timeout - 1].every((n) => Number.isInteger(n) && n >= 0)) {
  console.error('usage: node server.mjs FILE.json [--port N] [--workers N] [--timeout MILLISECONDS]');
  process.exit(2);
}

// A reload needs room for two versions of the file. Only memory that is used costs.
const store = createStore({ maxBytes: 2 ** 30, maxThreads: 2 * workers + 16 });
// To abort a request, piscina terminates its worker. This frees what that worker held.
store.superviseAll();
const pool = new Piscina({
  filename: new URL('worker.mjs', import.meta.url).href,
  workerData: store.handle,
  minThreads: workers,
  maxThreads: workers,
});
const live = store.cell('data');

/** Requests go on meanwhile. Each keeps the version that it began with, and a broken file leaves the old one in place. */
async function load() {
  const fresh = await store.readJSON(createReadStream(file));
  fresh.use((doc) => live.store({ doc, version: (live.get('version') ?? 0) + 1 }));
  return { version: live.get('version') };
}

/** One load at a time, so that the newest file wins. */
let loading = Promise.resolve();
function reload() {
  loading = loading.then(load, load);
  return loading;
}

/** Returns JSON, or undefined if nothing is at that path. */
function query(name, path, text) {
  return live.read((data) => {
    const part = data.get('doc', ...path);
    if (part === undefined) return undefined;
    if (!(part instanceof Term)) return JSON.stringify(name === 'data' ? part : []);
    const send = (message) => pool.run(message, { name, signal: AbortSignal.timeout(timeout) });
    if (name === 'data') return store.call(send, part);
    return store.call(send, { part, text, key: JSON.stringify([data.get('version'), path, text]) });
  });
}

async function answer({ method, url }) {
  const { pathname, searchParams } = new URL(url, 'http://localhost');
  const [name, ...path] = pathname.split('/').filter(Boolean).map(decodeURIComponent);
  if (method === 'POST') return name === 'reload' ? JSON.stringify(await reload()) : undefined;
  if (name === 'data' || name === 'search') return query(name, path, searchParams.get('q') ?? '');
  if (name !== 'stats') return undefined;
  store.collect(); // so that usedBytes leaves out old versions
  return JSON.stringify({ ...store.stats(), cached: store.map('searches').size, rss: process.memoryUsage.rss() });
}

const server = createServer(async (request, response) => {
  const reply = (status, body) => response.writeHead(status, { 'content-type': 'application/json' }).end(body);
  try {
    const body = await answer(request);
    reply(body === undefined ? 404 : 200, body ?? '{"error":"Not found"}');
  } catch (error) {
    reply({ AbortError: 504, URIError: 400 }[error.name] ?? 500, JSON.stringify({ error: error.message }));
  }
});

try {
  await Promise.all([reload(), ...Array.from({ length: workers }, () => pool.run(null, { name: 'ready' }))]);
} catch (error) {
  console.error(`${file}: ${error.message}`);
  process.exit(1);
}
server.listen(port, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
