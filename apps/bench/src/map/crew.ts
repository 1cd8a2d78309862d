import { once } from 'node:events';
import { type TransferListItem, Worker } from 'node:worker_threads';

/** Workers that serve one subject only, so that no other's types slow their code down. Each answers a message with one. */
export class Crew {
  readonly workers: Worker[] = [];

  async hire(module: string, workerData: unknown, transferList: TransferListItem[] = []): Promise<void> {
    const worker = new Worker(new URL(module, import.meta.url), { workerData, transferList });
    this.workers.push(worker);
    await once(worker, 'message');
  }

  async ask<T>(index: number, message: unknown): Promise<T> {
    this.workers[index].postMessage(message);
    return (await once(this.workers[index], 'message'))[0];
  }

  askAll<T>(message: unknown): Promise<T[]> {
    return Promise.all(this.workers.map((_, index) => this.ask<T>(index, message)));
  }
}

/** Runs `work`, and then stops every crew that it made. */
export async function withCrews<T>(work: (newCrew: () => Crew) => Promise<T>): Promise<T> {
  const crews: Crew[] = [];
  try {
    return await work(() => crews[crews.push(new Crew()) - 1]);
  } finally {
    await Promise.all(crews.flatMap(({ workers }) => workers.map((worker) => worker.terminate())));
  }
}
