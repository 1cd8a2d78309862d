/** What is timed on a document, and what each operation is held against. Every result is checked, outside the timing. */
import type { Term } from '@termheap/store';
import { check, once, repeatedly } from '../clock.js';
import { discard } from '../stores.js';
import type { Plain, Stored } from './forms.js';
import { validatorOf } from './schema.js';
import { walkPlain, walkTerm } from './walks.js';

/** Makes the forms that it needs, and returns what measures one run. */
type Prepare<From> = (from: From, seconds: number) => () => number;

export interface Baseline {
  readonly subject: string;
  readonly prepare: Prepare<Plain>;
}

export interface Operation {
  readonly unit: 'ms' | 'µs' | 'ns/byte';
  readonly prepare: Prepare<Stored>;
  /** What the engine does in its place, or the name of another operation. */
  readonly beside?: Baseline | string;
}

const NS_PER_MS = 1e6;

// A second copy of the module: a function that has met a proxy stays slower on plain objects, which would flatter the store.
const walkView: typeof walkPlain = (await import(new URL('./walks.js?views', import.meta.url).href)).walkPlain;

/** Times `work` on what `input` gives, which is made beforehand. */
function timed<In, Out>(input: In, work: (input: In) => Out, isRight: (result: Out) => boolean): () => number {
  return () =>
    once(
      () => work(input),
      (result) => check(isRight(result), `\`${work}\``),
    );
}

function perByte(bytes: number, measure: () => number): () => number {
  return () => (NS_PER_MS * measure()) / bytes;
}

function isCopyOf(plain: Plain): (copy: unknown) => boolean {
  const sum = plain.sum();
  return (copy) => walkPlain(copy) === sum;
}

function isSumOf(plain: Plain): (found: number) => boolean {
  const sum = plain.sum();
  return (found) => found === sum;
}

function isSameAs(bytes: Uint8Array): (written: Uint8Array) => boolean {
  return (written) => Buffer.compare(written, bytes) === 0;
}

/** Also frees the term that it is given. */
function isEqualTo({ store }: Stored, term: Term): (made: Term) => boolean {
  return (made) => {
    const equal = made.equals(term);
    discard(store, made);
    return equal;
  };
}

/** Reads a view that nothing has read before. */
function throughFreshView<T>(term: Term, read: (view: unknown) => T): T {
  const own = term.retain();
  const result = read(own.view());
  own.release();
  return result;
}

function jsonIn({ store, plain: { buffer } }: Stored): Term {
  return store.parseJSON(buffer);
}

function jsonOut(term: Term): Uint8Array {
  return term.toJSONBytes();
}

const parseBuffer: Baseline = {
  subject: 'JSON',
  prepare: (plain) => timed(plain.buffer, (buffer) => JSON.parse(buffer.toString()), isCopyOf(plain)),
};

const printBuffer: Baseline = {
  subject: 'JSON',
  prepare: (plain) => timed(plain.value(), (value) => Buffer.from(JSON.stringify(value)), isSameAs(plain.printed())),
};

const clone: Baseline = {
  subject: 'structuredClone',
  prepare: (plain) => timed(plain.value(), (value) => structuredClone(value), isCopyOf(plain)),
};

export const OPERATIONS: Readonly<Record<string, Operation>> = {
  'json-in': { unit: 'ms', beside: parseBuffer, prepare: (it) => timed(it, jsonIn, isEqualTo(it, it.term())) },
  'from-bytes': {
    unit: 'ms',
    beside: parseBuffer,
    prepare: (it) => timed(it.binary(), (bytes) => it.store.fromBytes(bytes), isEqualTo(it, it.term())),
  },
  'json-out': {
    unit: 'ms',
    beside: printBuffer,
    prepare: (it) => timed(it.term(), jsonOut, isSameAs(it.plain.printed())),
  },
  'to-bytes': {
    unit: 'ms',
    beside: printBuffer,
    prepare: (it) => timed(it.term(), (term) => term.toBytes(), isSameAs(it.binary())),
  },
  from: {
    unit: 'ms',
    beside: clone,
    prepare: (it) => timed(it.plain.value(), (value) => it.store.from(value), isEqualTo(it, it.term())),
  },
  'to-js': { unit: 'ms', beside: clone, prepare: (it) => timed(it.term(), (term) => term.toJS(), isCopyOf(it.plain)) },
  walk: {
    unit: 'ms',
    beside: { subject: 'objects', prepare: (plain) => timed(plain.value(), walkPlain, isSumOf(plain)) },
    prepare: (it) => timed(it.term(), walkTerm, isSumOf(it.plain)),
  },
  'to-js-walk': { unit: 'ms', prepare: (it) => timed(it.term(), (term) => walkPlain(term.toJS()), isSumOf(it.plain)) },
  view: {
    unit: 'ms',
    beside: 'to-js-walk',
    prepare: (it) => timed(it.term(), (term) => throughFreshView(term, walkView), isSumOf(it.plain)),
  },
  'to-js-ajv': {
    unit: 'ms',
    beside: { subject: 'objects', prepare: (plain) => timed(plain.value(), plain.validator(), Boolean) },
    prepare(it) {
      const validate = it.plain.validator();
      return timed(it.term(), (term) => validate(term.toJS()), Boolean);
    },
  },
  'view-ajv': {
    unit: 'ms',
    beside: 'to-js-ajv',
    prepare(it) {
      // One of its own, for the same reason as `walkView`.
      const validate = validatorOf(it.plain.value());
      return timed(it.term(), (term) => throughFreshView(term, validate), Boolean);
    },
  },
  field: {
    unit: 'µs',
    prepare(it, seconds) {
      const term = it.term();
      const { path, value } = it.plain.field();
      const read = (view: unknown): unknown => path.reduce((part, key) => (part as Record<string, unknown>)[key], view);
      return () => 1000 * repeatedly(seconds, () => check(throughFreshView(term, read) === value, 'A view'));
    },
  },
  pass: {
    unit: 'µs',
    prepare({ store, term }, seconds) {
      const shared = term();
      return () => 1000 * repeatedly(seconds, () => store.claim(shared.share()).release());
    },
  },
  'aterm-parse': {
    unit: 'ns/byte',
    beside: {
      subject: 'JSON',
      prepare: (plain) =>
        perByte(
          plain.buffer.length,
          timed(plain.text(), (text) => JSON.parse(text), isCopyOf(plain)),
        ),
    },
    prepare: (it) =>
      perByte(
        it.atermBytes(),
        timed(it.aterm(), (text) => it.store.parse(text), isEqualTo(it, it.parsed())),
      ),
  },
  // Counting the bytes makes a string flat, so neither printer can leave that work for later.
  'aterm-print': {
    unit: 'ns/byte',
    beside: {
      subject: 'JSON',
      prepare(plain) {
        const { length } = plain.printed();
        const print = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));
        return perByte(
          length,
          timed(plain.value(), print, (bytes) => bytes === length),
        );
      },
    },
    prepare(it) {
      const length = it.atermBytes();
      const print = (term: Term): number => Buffer.byteLength(String(term));
      return perByte(
        length,
        timed(it.parsed(), print, (bytes) => bytes === length),
      );
    },
  },
};
