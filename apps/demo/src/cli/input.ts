/** Reads users' files piece by piece, and their JSON into a store. */
import { createReadStream, statSync } from 'node:fs';
import { ParseError, type Store, type Term } from '@termheap/store';
import { causeOf, InputError } from './errors.js';
import { decodePieces, ENCODING_ADVICE, markedEncoding } from './text.js';

const PIECE_BYTES = 2 ** 20;
const LONGEST_MARK = 4;

export class Input {
  /** For messages. */
  readonly name: string;
  /** Of a regular file. */
  readonly size: number | undefined;
  bytesRead = 0;

  /** With no path, it is standard input. */
  constructor(private readonly path: string | undefined) {
    this.name = path ?? 'standard input';
    try {
      const stats = path === undefined ? undefined : statSync(path);
      this.size = stats?.isFile() ? stats.size : undefined;
    } catch (error) {
      throw this.unreadable(error);
    }
  }

  /** The first piece has all of a byte-order mark. */
  async *pieces(): AsyncGenerator<Buffer> {
    const stream =
      this.path === undefined ? process.stdin : createReadStream(this.path, { highWaterMark: PIECE_BYTES });
    let start: Buffer = Buffer.alloc(0);
    try {
      for await (const piece of stream as AsyncIterable<Buffer>) {
        const isStart = this.bytesRead < LONGEST_MARK;
        if (isStart) start = Buffer.concat([start, piece]);
        this.bytesRead += piece.length;
        if (this.bytesRead >= LONGEST_MARK) yield isStart ? start : piece;
      }
    } catch (error) {
      throw this.unreadable(error);
    }
    if (this.bytesRead < LONGEST_MARK) yield start;
  }

  async bytes(): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for await (const piece of this.pieces()) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  /** An integer that is not safe becomes a bigint. `encoding` is canonical, and a byte-order mark overrides it. */
  async json(store: Store, options: { readonly lines?: boolean; readonly encoding?: string }): Promise<Term> {
    const rest = this.pieces();
    const first = (await rest.next()).value as Buffer;
    const pieces = (async function* () {
      yield first;
      yield* rest;
    })();
    const marked = markedEncoding(first);
    const encoding = marked ?? options.encoding ?? 'utf-8';
    // The store tells UTF-8 from UTF-16 by itself.
    const source = /^utf-(8|16)/.test(encoding) ? pieces : decodePieces(pieces, this.name, encoding);
    try {
      return await store.readJSON(source, { lines: options.lines, exact: true });
    } catch (error) {
      throw error instanceof ParseError ? this.broken(error, marked !== undefined, options.lines === true) : error;
    }
  }

  private broken({ line, column, position, message, expected }: ParseError, isMarked: boolean, lines: boolean): Error {
    if (message.includes('not UTF-8')) {
      return new InputError(`${this.name}:${line}: the text is not UTF-8.${isMarked ? '' : ENCODING_ADVICE}`);
    }
    const mayBeLines = !lines && expected === 'the end of the text' && line > 1 && column === 1;
    let advice = mayBeLines ? ' For a value on each line, use convert --from ndjson.' : '';
    if (lines && message.endsWith('found the end of the line.'))
      advice = ' For one value on many lines, use --from json.';
    const cause = message.replace(/^.*?: /, '');
    return new InputError(`${this.name}:${line}:${column}: broken JSON at position ${position}: ${cause}${advice}`);
  }

  private unreadable(error: unknown): InputError {
    return new InputError(`cannot read ${this.name}: ${causeOf(error)}`, { cause: error });
  }
}
