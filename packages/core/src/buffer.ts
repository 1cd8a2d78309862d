/**
 * The header at the start of every shared buffer, which lets a thread refuse a foreign or mismatched handle.
 *
 *   word   0      1        2        3              4 .. 7    8 .. 15             16 .. 31
 *          magic  version  next id  padding words  unused    kind, 32 letters    parameters
 *
 * All but the id counter is written once, before the handle exists, and is read plainly.
 */
import { BadHandleError, NoSharedMemoryError } from './errors.js';

/** Opens a heap in another thread. It survives `postMessage` and `workerData`, and serves any number of threads. */
export interface HeapHandle {
  readonly buffer: SharedArrayBuffer;
}

/** Who laid a buffer out. Threads must agree on both fields. */
export interface BufferFormat {
  /** At most 32 ASCII characters. */
  readonly kind: string;
  /** Raise it whenever the layout or the protocol changes. */
  readonly version: number;
}

const MAGIC = 0x70616568;
const VERSION = 1;
export const NEXT_ID = 2;
const PADDING = 3;
const KIND = 8;
const PARAMETERS = 16;
const HEADER_WORDS = 32;
const CACHE_LINE_WORDS = 16;

/**
 * A buffer should cost memory only where it is touched. But glibc serves a request of under 32 MiB from memory that it
 * has used before, and zeroes all of it. So a buffer is padded to the size that gets fresh pages, unless it is so small
 * that zeroing is the cheaper way. A growable buffer gets fresh pages too, but some views of it are slow.
 */
const FRESH_BYTES = 2 ** 25;
const SMALL_BYTES = 2 ** 17;

const NO_PROCESSES =
  'Processes share no memory, so a handle cannot go through cluster or child_process. ' +
  'Use worker threads, or send the bytes of a term, from toBytes().';

/** Hands out the areas of a buffer, after its header, each on cache lines of its own. */
export class Areas {
  /** The words handed out so far: the size of the buffer. */
  words = HEADER_WORDS;

  /** Returns the word index of a new area. */
  take(words: number): number {
    const start = this.words;
    this.words += Math.ceil(words / CACHE_LINE_WORDS) * CACHE_LINE_WORDS;
    return start;
  }
}

/** Reserves a zeroed buffer. `parameters` are at most 16 32-bit integers from which a thread derives the layout. */
export function createBuffer(format: BufferFormat, length: number, parameters: readonly number[]): HeapHandle {
  const buffer = reserve(length * 4);
  const words = new Int32Array(buffer, 0, HEADER_WORDS);
  words[0] = MAGIC;
  words[VERSION] = format.version;
  words[PADDING] = buffer.byteLength / 4 - length;
  for (let i = 0; i < format.kind.length; i++) words[KIND + (i >> 2)] |= format.kind.charCodeAt(i) << ((i & 3) * 8);
  for (let i = 0; i < parameters.length; i++) words[PARAMETERS + i] = parameters[i];
  explainFailedClones(buffer);
  return Object.freeze({ buffer });
}

/** Checks a handle, and returns a view of its buffer, without the padding, and the parameters that it was created with. */
export function openBuffer(format: BufferFormat, handle: HeapHandle): { words: Int32Array; parameters: number[] } {
  const buffer: SharedArrayBuffer | undefined = handle?.buffer;
  // Not instanceof: the buffer may come from another realm.
  const shared = Object.prototype.toString.call(buffer) === '[object SharedArrayBuffer]';
  const header = shared && buffer.byteLength >= HEADER_WORDS * 4 ? new Int32Array(buffer, 0, HEADER_WORDS) : undefined;
  if (header?.[0] !== MAGIC) {
    throw new BadHandleError(
      wentThroughJson(buffer)
        ? `This handle has lost its memory, as it does in JSON or on the way to another process. ${NO_PROCESSES}`
        : 'This is not a termheap handle. Pass `handle` as it is, by workerData or postMessage.',
    );
  }
  const words = new Int32Array(buffer, 0, Math.floor(buffer.byteLength / 4) - header[PADDING]);
  const kind = readKind(words);
  if (kind !== format.kind) {
    throw new BadHandleError(`This handle was created by ${kind}, so ${format.kind} cannot open it.`);
  }
  if (words[VERSION] !== format.version) {
    throw new BadHandleError(
      `This handle has layout ${words[VERSION]} of ${kind}, and this thread knows layout ${format.version}. ` +
        'Load the same version of the package in every thread.',
    );
  }
  const parameters: number[] = [];
  for (let i = PARAMETERS; i < HEADER_WORDS; i++) parameters.push(words[i]);
  explainFailedClones(buffer);
  return { words, parameters };
}

/** JSON writes a SharedArrayBuffer as `{}`. */
function wentThroughJson(buffer: unknown): boolean {
  return Object.prototype.toString.call(buffer) === '[object Object]' && Object.keys(buffer as object).length === 0;
}

/**
 * With `serialization: 'advanced'` a handle never arrives: `send` throws V8's "... could not be cloned." No code of ours
 * runs there, but V8 fills in the dots with the `message` of an object that prints as errors do.
 */
function explainFailedClones(buffer: SharedArrayBuffer): void {
  const message = `${NO_PROCESSES} The SharedArrayBuffer of a termheap handle`;
  for (const [key, value] of Object.entries({ name: '', message, toString: Error.prototype.toString })) {
    Reflect.defineProperty(buffer, key, { value, configurable: true, writable: true });
  }
}

function readKind(words: Int32Array): string {
  let kind = '';
  for (let i = 0; i < (PARAMETERS - KIND) * 4; i++) {
    const code = (words[KIND + (i >> 2)] >>> ((i & 3) * 8)) & 0xff;
    if (code === 0) break;
    kind += String.fromCharCode(code);
  }
  return kind;
}

function reserve(bytes: number): SharedArrayBuffer {
  if (typeof SharedArrayBuffer === 'undefined') {
    throw new NoSharedMemoryError(
      'SharedArrayBuffer needs a cross-origin isolated page. Serve it with the headers ' +
        '"Cross-Origin-Opener-Policy: same-origin" and "Cross-Origin-Embedder-Policy: require-corp".',
    );
  }
  try {
    return new SharedArrayBuffer(bytes > SMALL_BYTES ? Math.max(bytes, FRESH_BYTES) : bytes);
  } catch (cause) {
    throw new NoSharedMemoryError(`Could not reserve ${bytes} bytes of shared memory. Lower maxBytes.`, { cause });
  }
}
