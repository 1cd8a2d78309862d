import { jobs } from './jobs.js';

self.onmessage = async ({ data: [name, args] }: MessageEvent<[keyof typeof jobs, unknown[]]>) => {
  try {
    self.postMessage(await Reflect.apply(jobs[name], jobs, args));
  } catch (error) {
    reportError(error);
  }
};
