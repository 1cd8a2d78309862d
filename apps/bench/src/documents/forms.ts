/** One document in each of its forms. A form is made when it is first asked for, so that one row runs quickly. */
import type { Store, Term } from '@termheap/store';
import { validatorOf } from './schema.js';
import { walkPlain } from './walks.js';

function lazy<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => {
    made ??= { value: make() };
    return made.value;
  };
}

function isContainer(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

/** Goes down through the middle of each container, to one that is not empty wherever it can. */
function deepField(root: unknown): { path: (string | number)[]; value: unknown } {
  const path: (string | number)[] = [];
  let value = root;
  while (isContainer(value)) {
    const parent = value;
    const all = Object.keys(parent);
    const deeper = all.filter((key) => isContainer(parent[key]) && Object.keys(parent[key]).length > 0);
    const keys = deeper.length > 0 ? deeper : all.filter((key) => !isContainer(parent[key]));
    const key = keys[keys.length >> 1] ?? 'absent';
    path.push(Array.isArray(parent) && keys.length > 0 ? Number(key) : key);
    value = parent[key];
  }
  return { path, value };
}

export class Plain {
  readonly text = lazy(() => this.buffer.toString());
  readonly value = lazy((): unknown => JSON.parse(this.buffer.toString()));
  /** What JSON.stringify gives, which differs from the file in its spaces and escapes. */
  readonly printed = lazy(() => Buffer.from(JSON.stringify(this.value())));
  readonly sum = lazy(() => walkPlain(this.value()));
  readonly validator = lazy(() => validatorOf(this.value()));
  readonly field = lazy(() => deepField(this.value()));

  constructor(readonly buffer: Buffer) {}
}

export class Stored {
  readonly term = lazy((): Term => this.store.from(this.plain.value()));
  readonly binary = lazy(() => this.term().toBytes());
  /** Every key of every object is spelled out, as in the JSON: `Object([("key",value),...])`. */
  readonly aterm = lazy(() => Buffer.from(String(this.term())).toString());
  readonly atermBytes = lazy(() => Buffer.byteLength(this.aterm()));
  readonly parsed = lazy(() => this.store.parse(this.aterm()));

  constructor(
    readonly store: Store,
    readonly plain: Plain,
  ) {}
}
