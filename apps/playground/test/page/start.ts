import type { jobs } from './jobs.js';

type Jobs = typeof jobs;

export interface Thread {
  readonly worker: Worker;
  run<Name extends keyof Jobs>(name: Name, ...args: Parameters<Jobs[Name]>): Promise<Awaited<ReturnType<Jobs[Name]>>>;
}

/** Starts a Web Worker that runs one job at a time. */
export function start(): Thread {
  const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  return {
    worker,
    run: (name, ...args) =>
      new Promise((resolve, reject) => {
        worker.onmessage = ({ data }) => resolve(data);
        worker.onerror = ({ message }) => reject(new Error(message));
        worker.postMessage([name, args]);
      }),
  };
}
