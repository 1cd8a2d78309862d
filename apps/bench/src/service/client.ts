/** Starts a server in a process of its own, and loads it over the loopback address. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { type Request, randomNumbers } from './requests.js';

const CONNECTIONS = 16;

export interface Server {
  ask(url: string, method?: string): Promise<string>;
  stop(): Promise<void>;
}

/** Resolves once the server listens, which it does when every worker can answer. */
export async function startServer(script: string, file: string, workers: number): Promise<Server> {
  const args = [script, file, '--port=0', `--workers=${workers}`, '--timeout=60000'];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  const [line] = await Promise.race([once(child.stdout, 'data'), exited]);
  if (!Buffer.isBuffer(line)) throw new Error(`${script} ended before it was ready.`);
  const { hostname, port } = new URL(String(line));
  const agent = new Agent({ keepAlive: true });
  return {
    ask: (path, method = 'GET') =>
      new Promise((resolve, reject) => {
        request({ hostname, port, path, method, agent }, (response) => {
          const chunks: Buffer[] = [];
          response.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
          response.on('end', () => {
            const body = Buffer.concat(chunks).toString();
            if (response.statusCode === 200) resolve(body);
            else reject(new Error(`${path} gave ${response.statusCode}: ${body}`));
          });
        })
          .on('error', reject)
          .end();
      }),
    async stop() {
      agent.destroy();
      child.kill();
      await exited;
    },
  };
}

/** Keeps every connection busy with random ones of these requests until `until` settles, and checks each answer. */
export async function drive(
  server: Server,
  requests: readonly Request[],
  until: Promise<unknown>,
): Promise<{ perSecond: number; longestMs: number }> {
  const random = randomNumbers(2);
  const start = performance.now();
  let [running, count, longestMs] = [true, 0, 0];
  const connection = async (): Promise<void> => {
    for (; running; count++) {
      const { url, answer } = requests[Math.floor(random() * requests.length)];
      const sent = performance.now();
      if ((await server.ask(url)) !== answer) throw new Error(`${url} got a wrong answer.`);
      longestMs = Math.max(longestMs, performance.now() - sent);
    }
  };
  const stop = (): void => {
    running = false;
  };
  await Promise.all([until.finally(stop), ...Array.from({ length: CONNECTIONS }, connection)]).finally(stop);
  return { perSecond: (1000 * count) / (performance.now() - start), longestMs };
}
