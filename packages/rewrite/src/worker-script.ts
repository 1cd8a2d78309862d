/** A bundle that includes this package puts worker.js, as an entry of its own, beside its chunks. */
export const WORKER_SCRIPT = new URL('./worker.js', import.meta.url);
