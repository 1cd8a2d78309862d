import { statSync, writeFileSync } from 'node:fs';
import { extname } from 'node:path';
import { buffer } from 'node:stream/consumers';
import {
  CycleError,
  createStore,
  HeapFullError,
  ParseError,
  type Store,
  type Term,
  TermheapError,
} from '@termheap/store';
import writeFileAtomic from 'write-file-atomic';
import { loadCollector } from '../cli/collectors.js';
import { causeOf, InputError } from '../cli/errors.js';
import type { HeapFlags } from '../cli/options.js';
import { print } from '../cli/output.js';
import { canonicalEncoding, decodeText, readBytes } from '../cli/text.js';
import { parseJson } from '../json/parse.js';
import { printJson } from '../json/print.js';

type Format = 'json' | 'aterm' | 'bin';

export interface ConvertFlags extends HeapFlags {
  readonly from?: Format;
  readonly to?: Format;
  readonly encoding?: string;
}

/** The most that a store takes: a file should not be refused for its number of constructors. */
const MAX_SYMBOLS = 524_224;

function formatOf(path: string): Format {
  const extension = extname(path).slice(1).toLowerCase();
  return extension === 'json' || extension === 'bin' ? extension : 'aterm';
}

/** What the store refuses here is a fault of the input, unless the heap is too small. */
function blame(error: unknown, name: string): unknown {
  if (error instanceof HeapFullError || !(error instanceof TermheapError)) return error;
  if (error instanceof CycleError) return new InputError(`${name} has a cycle, which needs --collector marksweep.`);
  if (!(error instanceof ParseError)) return new InputError(`${name}: ${error.message}`);
  return new InputError(`${name}:${error.line}:${error.column}: ${error.message.replace(/^.*?: /, '')}`);
}

function read(store: Store, bytes: Buffer, name: string, format: Format, encoding: string | undefined): Term {
  if (format === 'bin') return store.fromBytes(bytes);
  const { text } = decodeText(bytes, name, { encoding });
  return format === 'json' ? store.from(parseJson(text, name)) : store.parse(text);
}

function write(store: Store, term: Term, format: Format, isLatin1: boolean): Uint8Array {
  if (format === 'bin') return term.toBytes();
  const unfit = isLatin1 ? /[\u0100-\uffff]/g : /\p{Surrogate}/gu;
  const text = (format === 'json' ? printJson(store, term) : String(term)).replace(unfit, (unit) => {
    const digits = unit.charCodeAt(0).toString(16).padStart(4, '0');
    if (format === 'json') return `\\u${digits}`;
    throw new InputError(
      `the term has U+${digits.toUpperCase()}, which ${isLatin1 ? 'latin1' : 'UTF-8'} cannot hold. Use json or bin.`,
    );
  });
  return Buffer.from(`${text}\n`, isLatin1 ? 'latin1' : 'utf8');
}

/** A file is replaced in one step, so a failure leaves it as it was. A device or pipe cannot be replaced. */
function save(path: string, bytes: Uint8Array): void {
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) writeFileSync(path, bytes);
    else writeFileAtomic.sync(path, Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  } catch (error) {
    throw new InputError(`cannot write ${path}: ${causeOf(error)}`, { cause: error });
  }
}

export async function convert(input: string, output: string, flags: ConvertFlags): Promise<void> {
  const encoding = flags.encoding === undefined ? undefined : canonicalEncoding(flags.encoding);
  const name = input === '-' ? 'standard input' : input;
  const source = input === '-' ? await buffer(process.stdin) : readBytes(input);
  const collector = await loadCollector(flags.collector);
  const store = createStore({ collector, maxBytes: flags.maxBytes, maxThreads: 1, maxSymbols: MAX_SYMBOLS });
  let bytes: Uint8Array;
  try {
    const term = read(store, source, name, flags.from ?? formatOf(input), encoding);
    bytes = write(store, term, flags.to ?? formatOf(output), encoding === 'latin1');
  } catch (error) {
    throw blame(error, name);
  }
  if (output === '-') await print(bytes);
  else save(output, bytes);
}
