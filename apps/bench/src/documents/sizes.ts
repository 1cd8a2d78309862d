/** How much memory a document takes. */
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { check, heapBytes } from '../clock.js';
import { usedBytes } from '../stores.js';
import type { Plain, Stored } from './forms.js';

export const READERS = 8;
/** V8's heap drifts by a few hundred kilobytes between collections, so a smaller text is weighed in several copies. */
const WEIGHED_LENGTH = 4e6;

/** What V8 holds after `JSON.parse`. Call it first, since a second copy shares strings with one that is alive. */
export function parsedBytes(plain: Plain): number {
  const text = plain.text();
  const copies: unknown[] = [];
  const before = heapBytes();
  while (copies.length * text.length < WEIGHED_LENGTH) copies.push(JSON.parse(text));
  return (heapBytes() - before) / copies.length;
}

/** Call it while the store holds no other form. */
export function storedBytes({ store, term }: Stored): number {
  term();
  return usedBytes(store);
}

/** The store's bytes, and what the readers' own heaps have grown by, while all of them hold the term. */
export async function bytesWithReaders({ store, term, plain }: Stored): Promise<number> {
  const start = (): Worker =>
    new Worker(new URL('./reader.js', import.meta.url), {
      workerData: { handle: store.handle, ticket: term().share() },
    });
  const workers = Array.from({ length: READERS }, start);
  for (const worker of workers) store.supervise(worker);
  try {
    const answers = await Promise.all(workers.map(async (worker) => (await once(worker, 'message'))[0]));
    check(
      answers.every((answer) => answer.sum === plain.sum()),
      'A reader',
    );
    return answers.reduce((total, { bytes }) => total + bytes, usedBytes(store));
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}
