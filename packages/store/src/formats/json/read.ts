/** JSON into the store: from a text that is all there, or from one that comes in pieces. */
import { InvalidArgumentError, type Ref } from '@termheap/core';
import { tagNameOf } from '../../js/classify.js';
import type { Context } from '../../thread/context.js';
import { explainFull } from '../../thread/holders.js';
import { own, type Term } from '../../thread/terms.js';
import { Feeder } from './feeder.js';
import { checkOptions, flag, type ParseJSONOptions, type ReadJSONOptions } from './options.js';
import { nextTurn, type PieceStream, Source } from './source.js';

/** JSON text, or a piece of it: a string, or bytes of UTF-8 or UTF-16. */
export type JSONText = string | ArrayBufferView | ArrayBufferLike;
/** A Node stream, a `ReadableStream`, or any iterable of pieces. */
export type JSONSource =
  AsyncIterable<JSONText> | Iterable<JSONText> | PieceStream<JSONText> | Exclude<JSONText, string>;

/** After reading so much, `readJSON` lets the event loop turn. Each piece counts for some bytes, even an empty one. */
const TURN_BYTES = 2 ** 19;
const PIECE_BYTES = 256;

function pieceOf(value: unknown): string | Uint8Array | undefined {
  if (typeof value === 'string' || value instanceof Uint8Array) return value;
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  const isBuffer = typeof value === 'object' && value !== null && /^(Shared)?ArrayBuffer$/.test(tagNameOf(value));
  return isBuffer ? new Uint8Array(value as ArrayBuffer) : undefined;
}

function createFeeder(context: Context, options: ParseJSONOptions): Feeder {
  checkOptions(options);
  const { lines, bigints, exact } = options;
  const dialect = { lines: flag('lines', lines), bigints: flag('bigints', bigints), exact: flag('exact', exact) };
  context.checkOpen();
  return new Feeder(context, dialect);
}

/** What the reader had built is no part of who holds a full heap. */
function failure(context: Context, feeder: Feeder | undefined, error: unknown): unknown {
  feeder?.clear();
  return explainFull(context, error);
}

/** Returns an owned reference. */
export function parseJSON(context: Context, text: JSONText, options: ParseJSONOptions = {}): Ref {
  const piece = pieceOf(text);
  if (piece === undefined)
    throw new InvalidArgumentError('parseJSON takes a string or bytes. readJSON takes a stream.');
  const feeder = createFeeder(context, options);
  try {
    for (let at = 0; at < piece.length; ) at = feeder.feed(piece, at);
    return feeder.finish();
  } catch (error) {
    throw failure(context, feeder, error);
  } finally {
    feeder.clear();
  }
}

export async function readJSON<T>(context: Context, from: JSONSource, options: ReadJSONOptions = {}): Promise<Term<T>> {
  if (typeof from === 'string') {
    throw new InvalidArgumentError(
      'readJSON takes a stream, such as createReadStream(path). parseJSON takes a string.',
    );
  }
  const source = new Source(pieceOf(from) === undefined ? from : [from]);
  let feeder: Feeder | undefined;
  try {
    feeder = createFeeder(context, options);
    source.stopOn(options.signal);
    let work = 0;
    for (let next = await source.next(); next.done !== true; next = await source.next()) {
      const piece = pieceOf(next.value);
      if (piece === undefined) throw new InvalidArgumentError('Each piece of a JSON text is a string or bytes.');
      let at = 0;
      do {
        const end = at < piece.length ? feeder.feed(piece, at) : at;
        work += end - at + PIECE_BYTES;
        at = end;
        if (work < TURN_BYTES) continue;
        work = 0;
        await nextTurn();
        source.throwIfStopped();
        context.checkOpen();
      } while (at < piece.length);
    }
    source.throwIfStopped();
    return own(context, feeder.finish());
  } catch (error) {
    throw failure(context, feeder, error);
  } finally {
    feeder?.clear();
    source.close();
  }
}
