/** The little that core needs of Node, Bun and Deno. It is asked for at run time, so that a bundle imports none of it. */

export interface Channel {
  onmessage: (event: { readonly data: unknown }) => void;
  postMessage(message: unknown): void;
  unref(): void;
  close(): void;
}

interface Builtins {
  worker_threads: {
    readonly threadId: number;
    readonly BroadcastChannel: new (name: string) => Channel;
    getEnvironmentData(key: string): unknown;
    setEnvironmentData(key: string, value: unknown): void;
    receiveMessageOnPort(channel: Channel): { readonly message: unknown } | undefined;
  };
  diagnostics_channel: {
    subscribe(name: 'worker_threads', listener: (message: { readonly worker: object }) => void): void;
  };
}

interface Process {
  readonly versions?: { readonly bun?: string; readonly deno?: string };
  getBuiltinModule<Name extends keyof Builtins>(name: Name): Builtins[Name];
  on(event: 'worker', listener: (worker: object) => void): unknown;
  nextTick(callback: () => void): void;
}

/** Not for a browser. */
export function hostProcess(): Process {
  return (globalThis as unknown as { process: Process }).process;
}

/** Not for a browser. */
export function workerThreads(): Builtins['worker_threads'] {
  return hostProcess().getBuiltinModule('worker_threads');
}

/** Whatever has no `worker_threads` counts as a browser. */
export function runtime(): 'node' | 'bun' | 'deno' | 'browser' {
  const process: Partial<Process> | undefined = hostProcess();
  if (process?.getBuiltinModule?.('worker_threads')?.threadId === undefined) return 'browser';
  if (process.versions?.deno !== undefined) return 'deno';
  return process.versions?.bun === undefined ? 'node' : 'bun';
}
