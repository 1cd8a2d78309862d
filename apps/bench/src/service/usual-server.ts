/** examples/service/server.mjs the usual way: each worker has its own copy of the file, and its own cache. */
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { parseArgs } from 'node:util';
import { Piscina } from 'piscina';
import type { Query } from './usual-worker.js';

const { positionals, values: flags } = parseArgs({
  allowPositionals: true,
  options: { port: { type: 'string' }, workers: { type: 'string' }, timeout: { type: 'string' } },
});
const [port, workers, timeout] = [flags.port, flags.workers, flags.timeout].map(Number);
const pool = new Piscina({
  filename: new URL('usual-worker.js', import.meta.url).href,
  workerData: positionals[0],
  minThreads: workers,
  maxThreads: workers,
});
let version = 0;

/** A pool cannot address a worker, so each task names the version, and a worker that has another reads the file again. */
async function reload(): Promise<{ version: number }> {
  version++;
  await Promise.all(Array.from({ length: workers }, () => pool.run(version, { name: 'load' })));
  return { version };
}

async function answer({ method, url = '' }: IncomingMessage): Promise<string | undefined> {
  const { pathname, searchParams } = new URL(url, 'http://localhost');
  const [name, ...path] = pathname.split('/').filter(Boolean).map(decodeURIComponent);
  if (method === 'POST') return name === 'reload' ? JSON.stringify(await reload()) : undefined;
  if (name === 'stats') return JSON.stringify({ rss: process.memoryUsage.rss() });
  if (name !== 'data' && name !== 'search') return undefined;
  const query: Query = { version, path, text: searchParams.get('q') ?? '' };
  return pool.run(query, { name, signal: AbortSignal.timeout(timeout) });
}

const server = createServer(async (request, response) => {
  const reply = (status: number, body: string) =>
    response.writeHead(status, { 'content-type': 'application/json' }).end(body);
  try {
    const body = await answer(request);
    reply(body === undefined ? 404 : 200, body ?? '{"error":"Not found"}');
  } catch (error) {
    const { name, message } = error as Error;
    reply(name === 'AbortError' ? 504 : 500, JSON.stringify({ error: message }));
  }
});

await reload();
server.listen(port, '127.0.0.1', () => console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}`));
