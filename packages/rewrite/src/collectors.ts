import type { Collector } from '@termheap/store';

export const COLLECTOR_NAMES = ['carud', 'marksweep'] as const;
export type CollectorName = (typeof COLLECTOR_NAMES)[number];

/** The store's `collector` option for a name, which unlike a collector can be sent to a worker. carud is its default. */
export async function loadCollector(name: CollectorName): Promise<Collector | undefined> {
  return name === 'marksweep' ? (await import('@termheap/marksweep')).marksweep : undefined;
}
