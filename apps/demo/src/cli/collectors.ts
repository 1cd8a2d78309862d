import type { Collector } from '@termheap/core';

const loaders = {
  carud: async (): Promise<Collector> => (await import('@termheap/carud')).carud,
  marksweep: async (): Promise<Collector> => (await import('@termheap/marksweep')).marksweep,
};

export type CollectorName = keyof typeof loaders;

export const COLLECTOR_NAMES = Object.keys(loaders) as CollectorName[];

/** Loads only the collector that is asked for. Workers call this too. */
export function loadCollector(name: CollectorName): Promise<Collector> {
  return loaders[name]();
}
