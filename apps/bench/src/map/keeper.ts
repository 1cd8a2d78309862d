/** The thread that has the Map, and answers the others. */
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';

const map = new Map<string, unknown>();

for (const port of workerData as MessagePort[]) {
  port.on('message', ({ key, value }: { key?: string; value?: unknown }) => {
    if (key === undefined) map.clear();
    else if (value !== undefined) map.set(key, value);
    port.postMessage(key !== undefined && value === undefined ? map.get(key) : undefined);
  });
}
parentPort?.postMessage('ready');
