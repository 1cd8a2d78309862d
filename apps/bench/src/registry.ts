import type { Benchmark } from './benchmark.js';

/** Each is loaded only when it is asked for. `growth` runs these, so it is not among them. */
export const benchmarks: Readonly<Record<string, () => Promise<{ benchmark: Benchmark }>>> = {
  churn: () => import('./churn/index.js'),
  shapes: () => import('./shapes/index.js'),
  papers: () => import('./papers/index.js'),
  latency: () => import('./latency/index.js'),
  rewrite: () => import('./rewrite/index.js'),
  share: () => import('./share/index.js'),
  formats: () => import('./formats/index.js'),
  edit: () => import('./edit/index.js'),
  service: () => import('./service/index.js'),
  map: () => import('./map/index.js'),
};
