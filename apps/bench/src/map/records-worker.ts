/** One worker of the records benchmark. Each subject is used in the way that is fastest for it. */
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import type { StoreHandle } from '@termheap/store';
import { check } from '../clock.js';
import { joinStore } from '../stores.js';

export type Phase = 'clear' | 'set' | 'get' | 'get at random';

export interface Setup {
  readonly index: number;
  readonly count: number;
  /** At most one of these three. With none, the worker has a Map of its own. */
  readonly handle?: StoreHandle;
  readonly lmdbPath?: string;
  readonly port?: MessagePort;
}

interface User {
  readonly id: number;
  readonly name: string;
  readonly score: number;
  readonly active: boolean;
}

interface Subject {
  clear(): unknown;
  setAll(): unknown;
  /** Returns the sum of `weigh` over the records of these keys. */
  getAll(keys: readonly string[]): number | Promise<number>;
}

/** A prime, so that steps of this size visit every key, in an order that no cache foresees. */
const STRIDE = 611_953;
const WRITES_PER_TRANSACTION = 10_000;
const MESSAGES_IN_FLIGHT = 256;

const { index, count, handle, lmdbPath, port } = workerData as Setup;
const keys = Array.from({ length: count }, (_, n) => ['user', index, n].join(':'));
const shuffled = keys.map((_, n) => keys[(n * STRIDE) % count]);

const userOf = (n: number): User => ({ id: n, name: `name ${n}`, score: n / 4, active: n % 2 === 0 });
const weigh = (user: User | undefined): number => (user === undefined ? Number.NaN : user.id + user.score);

function direct(map: {
  clear(): unknown;
  set(key: string, user: User): unknown;
  get(key: string): User | undefined;
}): Subject {
  return {
    clear: () => map.clear(),
    setAll() {
      for (let n = 0; n < count; n++) map.set(keys[n], userOf(n));
    },
    getAll(wanted) {
      let sum = 0;
      for (let n = 0; n < count; n++) sum += weigh(map.get(wanted[n]));
      return sum;
    },
  };
}

async function lmdb(path: string): Promise<Subject> {
  const { open } = await import('lmdb');
  const db = open<User, string>({ path, noSync: true, sharedStructuresKey: Symbol.for('structures') });
  const { getAll } = direct({ clear() {}, set() {}, get: (key) => db.get(key) });
  return {
    clear() {
      db.transactionSync(() => {
        for (const key of keys) db.removeSync(key);
      });
    },
    setAll() {
      for (let start = 0; start < count; start += WRITES_PER_TRANSACTION) {
        db.transactionSync(() => {
          for (let n = start; n < Math.min(count, start + WRITES_PER_TRANSACTION); n++) db.putSync(keys[n], userOf(n));
        });
      }
    },
    getAll,
  };
}

function messages(keeper: MessagePort): Subject {
  const askAll = (total: number, request: (n: number) => object): Promise<number> =>
    new Promise((resolve) => {
      let [sent, answered, sum] = [0, 0, 0];
      keeper.on('message', (user: User | undefined) => {
        sum += weigh(user);
        if (sent < total) keeper.postMessage(request(sent++));
        if (++answered < total) return;
        keeper.removeAllListeners('message');
        resolve(sum);
      });
      while (sent < Math.min(total, MESSAGES_IN_FLIGHT)) keeper.postMessage(request(sent++));
    });
  return {
    clear: () => askAll(1, () => ({})),
    setAll: () => askAll(count, (n) => ({ key: keys[n], value: userOf(n) })),
    getAll: (wanted) => askAll(count, (n) => ({ key: wanted[n] })),
  };
}

async function choose(): Promise<Subject> {
  if (handle !== undefined) return direct(joinStore(handle).map<string, User>('users'));
  if (lmdbPath !== undefined) return lmdb(lmdbPath);
  return port === undefined ? direct(new Map()) : messages(port);
}

const subject = await choose();
parentPort?.on('message', async (phase: Phase) => {
  if (phase === 'clear') await subject.clear();
  else if (phase === 'set') await subject.setAll();
  else check((await subject.getAll(phase === 'get' ? keys : shuffled)) === (1.25 * count * (count - 1)) / 2, phase);
  parentPort?.postMessage('done');
});
parentPort?.postMessage('ready');
