/** What `stress` needs of a collector. The store's collectors get terms to work on, and the other two a cyclic graph. */
import type { StressContext } from '@termheap/testkit/stress';
import { loadCollector } from '../cli/collectors.js';

/** The main thread's side. All but `reap` are called on a quiet heap. */
export interface Arena {
  readonly handle: unknown;
  /** `threadId` is that of a `Worker` that has exited. */
  reap(threadId: number): void;
  /** Throws if the heap is broken. Otherwise checks all that the workers left in it, and lets go of that. */
  empty(corrupt: (message: string) => void): void;
  /** After a collection. */
  usedBytes(): number;
  repair(): void;
  /** Revokes the tickets that died with the only thread that knew them, and says how many. */
  revokeAbandoned?(): number;
}

/** A worker's side. */
export interface Worker {
  /** Builds, swaps and checks something. Returns the bytes that it allocated, if it knows. May throw `HeapFullError`. */
  step(): number | undefined;
  /** Lets the others go on while this thread sleeps. */
  rest?(): void;
  close(): void;
}

export interface Workload {
  /** Small, so that every node is reused many times. */
  readonly defaultBytes: number;
  /** Whether a run with kills has one more worker, which is never killed. */
  readonly outlivesKills?: boolean;
  /** `maxThreads` counts the main thread, and one worker for each lane. */
  create(options: { readonly maxBytes: number; readonly maxThreads: number }): Arena;
  open(handle: unknown, context: Pick<StressContext, 'lane' | 'random' | 'corrupt'>): Worker;
}

async function terms(name: 'carud' | 'marksweep'): Promise<Workload> {
  return (await import('./terms/workload.js')).termWorkload(await loadCollector(name));
}

async function graph(name: 'copying' | 'onthefly'): Promise<Workload> {
  return (await import('./graph/rings.js')).ringWorkload((await import('./graph/heaps.js'))[name]);
}

export const workloads = {
  carud: (): Promise<Workload> => terms('carud'),
  marksweep: (): Promise<Workload> => terms('marksweep'),
  copying: (): Promise<Workload> => graph('copying'),
  onthefly: (): Promise<Workload> => graph('onthefly'),
};

export type WorkloadName = keyof typeof workloads;

export const WORKLOAD_NAMES = Object.keys(workloads) as WorkloadName[];
