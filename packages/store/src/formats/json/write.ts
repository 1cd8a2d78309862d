/** JSON out of the store: as bytes, as chunks of them, or as a value for JSON.stringify. */
import { checkInteger, InvalidArgumentError, LimitError, type Ref } from '@termheap/core';
import { decode } from '../../js/decode.js';
import { IMMEDIATE, TAG, tagOf } from '../../nodes/layout.js';
import { isTermOnly, isVector } from '../../nodes/tags.js';
import type { Lease } from '../../thread/leases.js';
import { expose } from '../../thread/terms.js';
import { print } from '../aterm/print.js';
import { isSurelyLonger } from './least-length.js';
import { checkOptions, flag, type WriteJSONOptions } from './options.js';
import { spelledConstant, spelledObject } from './spelled.js';
import { Writer } from './writer.js';

const { HOLE, UNDEFINED } = IMMEDIATE;
const { DATE } = TAG;
const MAX_BYTES = 2 ** 31 - 1;
const MAX_STREAMED_BYTES = 2 ** 40;
/**
 * Sharing can make a text longer than any disk. Measuring it costs a walk, so that waits until the text has outgrown the
 * heap some times over, but no longer than the last of these lengths.
 */
const OUTGROWN = 4;
const FIRST_DOUBT = 2 ** 22;
const LAST_DOUBT = 2 ** 28;

type Chunks = IterableIterator<Uint8Array<ArrayBuffer>>;

function* chunksOf(lease: Lease, ref: Ref, writer: Writer, maxBytes: number): Chunks {
  const { context } = lease;
  let doubt = FIRST_DOUBT;
  for (let length = 0; !writer.isDone; ) {
    lease.check();
    const chunk = writer.next();
    length += chunk.length;
    let isTooLong = length > maxBytes;
    if (length > doubt) {
      doubt = Math.min(LAST_DOUBT, OUTGROWN * context.heap.stats().usedBytes);
      if (length > doubt) {
        doubt = Number.POSITIVE_INFINITY;
        // The count has a last comma, and the brackets that lines lack.
        isTooLong ||= isSurelyLonger(context, ref, maxBytes + 3);
      }
    }
    if (isTooLong) throw new LimitError(`The JSON would be longer than ${maxBytes} bytes.`);
    if (chunk.length > 0) yield chunk;
  }
}

function begin(lease: Lease, ref: Ref, options: WriteJSONOptions, byDefault: number, limit: number): Chunks {
  checkOptions(options);
  const { context } = lease;
  const lines = flag('lines', options.lines);
  const exact = flag('exact', options.exact);
  const maxBytes = checkInteger('maxBytes', options.maxBytes ?? byDefault, 0, limit);
  if (lines && !isVector(tagOf(context.words, ref)))
    throw new InvalidArgumentError('Only an array can be written as lines.');
  if (ref === UNDEFINED || ref === HOLE) throw new InvalidArgumentError('undefined at $ has no JSON form.');
  return chunksOf(lease, ref, new Writer(context, ref, lines, exact), maxBytes);
}

/** For a reference that the lease keeps alive. Each step throws unless it still does. */
export function toJSONChunks(lease: Lease, ref: Ref, options: WriteJSONOptions = {}): Chunks {
  return begin(lease, ref, options, MAX_STREAMED_BYTES, Number.MAX_SAFE_INTEGER);
}

export function toJSONBytes(lease: Lease, ref: Ref, options: WriteJSONOptions = {}): Uint8Array<ArrayBuffer> {
  const chunks = [...begin(lease, ref, options, MAX_BYTES, MAX_BYTES)];
  if (chunks.length === 1) return chunks[0];
  const bytes = new Uint8Array(chunks.reduce((length, chunk) => length + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

/** JSON.stringify calls `toJSON` on the Terms inside the result, but not on the result itself. */
export function toJSON(lease: Lease, ref: Ref): unknown {
  const { context } = lease;
  const tag = tagOf(context.words, ref);
  if (tag === DATE) return (decode(lease, ref) as Date).toJSON();
  if (!isTermOnly(tag)) return decode(lease, ref);
  const constant = spelledConstant(context, ref);
  if (constant !== undefined) return JSON.parse(constant);
  const members = spelledObject(context, ref);
  if (members === undefined) return print(context, ref);
  const { keys, values } = members;
  return Object.fromEntries(Array.from(keys, (key, i) => [key, values[i]].map((it) => expose(lease, it as Ref))));
}
