import { extname } from 'node:path';
import {
  CycleError,
  createStore,
  HeapFullError,
  ParseError,
  type Store,
  type Term,
  TermheapError,
} from '@termheap/store';
import { loadCollector } from '../cli/collectors.js';
import { InputError } from '../cli/errors.js';
import { Input } from '../cli/input.js';
import { type HeapFlags, MAX_HEAP_BYTES } from '../cli/options.js';
import { formatBytes } from '../cli/output.js';
import { showProgress } from '../cli/progress.js';
import { canonicalEncoding, decodeText } from '../cli/text.js';
import { save } from './save.js';

type Format = 'json' | 'ndjson' | 'aterm' | 'bin';

export interface ConvertFlags extends HeapFlags {
  readonly from?: Format;
  readonly to?: Format;
  readonly encoding?: string;
  /** Whether `maxBytes` is only the default, which a long file raises. */
  readonly mayGrow?: boolean;
}

/** The most that a store takes: a file should not be refused for its number of constructors. */
const MAX_SYMBOLS = 524_224;
const HEAP_PER_BYTE = 8;
/** Sharing lets a short bin file stand for any amount of JSON. It may have the larger of these two lengths. */
const MAX_JSON_BYTES = 250_000_000;
const MAX_JSON_PER_BYTE = 1000;
/** Reading or writing so much ATerm text or binary at once takes long enough to say so first. */
const LONG_BYTES = 2 ** 23;
const FORMATS: Readonly<Record<string, Format>> = {
  '.json': 'json',
  '.ndjson': 'ndjson',
  '.jsonl': 'ndjson',
  '.bin': 'bin',
};

function formatOf(path: string): Format {
  return FORMATS[extname(path).toLowerCase()] ?? 'aterm';
}

/** What the store refuses here is a fault of the input, unless the heap is too small. */
function blame(error: unknown, name: string): unknown {
  if (error instanceof HeapFullError || !(error instanceof TermheapError)) return error;
  if (error instanceof CycleError) return new InputError(`${name} has a cycle, which needs --collector marksweep.`);
  if (!(error instanceof ParseError)) return new InputError(`${name}: ${error.message}`);
  return new InputError(`${name}:${error.line}:${error.column}: ${error.message.replace(/^.*?: /, '')}`);
}

function digitsOf(unit: string): string {
  return unit.charCodeAt(0).toString(16).padStart(4, '0');
}

function atermBytes(term: Term, isLatin1: boolean): Uint8Array {
  const text = String(term);
  const [unfit] = (isLatin1 ? /[\u0100-\uffff]/ : /\p{Surrogate}/u).exec(text) ?? [];
  if (unfit === undefined) return Buffer.from(`${text}\n`, isLatin1 ? 'latin1' : 'utf8');
  throw new InputError(
    `the term has U+${digitsOf(unfit).toUpperCase()}, which ${isLatin1 ? 'latin1' : 'UTF-8'} cannot hold. Use json or bin.`,
  );
}

function* jsonPieces(term: Term, lines: boolean, isLatin1: boolean, maxBytes: number): Generator<Uint8Array> {
  try {
    for (const chunk of term.toJSONChunks({ lines, exact: true, maxBytes })) {
      const text = isLatin1 ? Buffer.from(chunk).toString() : undefined;
      if (text === undefined) yield chunk;
      else
        yield Buffer.from(
          text.replace(/[\u0100-\uffff]/g, (unit) => `\\u${digitsOf(unit)}`),
          'latin1',
        );
    }
  } catch (error) {
    if (!(error instanceof TermheapError)) throw error;
    const advice = error.code === 'ERR_LIMIT' ? ' The bin format keeps sharing.' : '';
    throw new InputError(error.message.replace(/^(The|A|Only) /, (word) => word.toLowerCase()) + advice);
  }
  if (!lines) yield Buffer.from('\n');
}

class Conversion {
  /** Undefined while the input is read. */
  private bytesWritten: number | undefined = undefined;
  private readonly progress = showProgress(() => this.describe());

  constructor(
    private readonly input: Input,
    private readonly output: string,
    private readonly encoding: string | undefined,
  ) {}

  async run(store: Store, from: Format, to: Format): Promise<void> {
    try {
      const term = await this.read(store, from);
      this.bytesWritten = 0;
      // The line would land in the middle of the output.
      if (this.output === '-' && process.stdout.isTTY) this.progress.stop();
      await save(this.output, this.counted(this.write(term, to)));
    } catch (error) {
      throw blame(error, this.input.name);
    } finally {
      this.progress.stop();
    }
  }

  private async read(store: Store, format: Format): Promise<Term> {
    const { input, encoding } = this;
    if (format === 'json' || format === 'ndjson') return input.json(store, { lines: format === 'ndjson', encoding });
    const bytes = await input.bytes();
    this.announce();
    return format === 'bin' ? store.fromBytes(bytes) : store.parse(decodeText(bytes, input.name, { encoding }).text);
  }

  private write(term: Term, format: Format): Iterable<Uint8Array> {
    const isLatin1 = this.encoding === 'latin1';
    this.announce();
    if (format === 'bin') return [term.toBytes()];
    if (format === 'aterm') return [atermBytes(term, isLatin1)];
    const maxBytes = Math.max(MAX_JSON_BYTES, MAX_JSON_PER_BYTE * this.input.bytesRead);
    return jsonPieces(term, format === 'ndjson', isLatin1, maxBytes);
  }

  private *counted(pieces: Iterable<Uint8Array>): Generator<Uint8Array> {
    for (const piece of pieces) {
      this.bytesWritten = (this.bytesWritten ?? 0) + piece.length;
      yield piece;
    }
  }

  /** Before work that gives the timer no turn. */
  private announce(): void {
    if (this.input.bytesRead >= LONG_BYTES) this.progress.draw();
  }

  private describe(): string {
    const { bytesRead, size } = this.input;
    const read = `read ${formatBytes(bytesRead)}`;
    if (this.bytesWritten !== undefined) return `${read}, written ${formatBytes(this.bytesWritten)}`;
    return size ? `${read} of ${formatBytes(size)} (${Math.floor((100 * bytesRead) / size)}%)` : read;
  }
}

export async function convert(path: string, output: string, flags: ConvertFlags): Promise<void> {
  const encoding = flags.encoding === undefined ? undefined : canonicalEncoding(flags.encoding);
  const input = new Input(path === '-' ? undefined : path);
  const wanted = flags.mayGrow ? Math.min(MAX_HEAP_BYTES, HEAP_PER_BYTE * (input.size ?? 0)) : 0;
  const store = createStore({
    collector: await loadCollector(flags.collector),
    maxBytes: Math.max(flags.maxBytes, wanted),
    maxThreads: 1,
    maxSymbols: MAX_SYMBOLS,
  });
  await new Conversion(input, output, encoding).run(store, flags.from ?? formatOf(path), flags.to ?? formatOf(output));
}
