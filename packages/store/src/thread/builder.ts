/**
 * A stack that stores each string and each list of keys once.
 *
 * It only borrows what it remembers, which is safe for as long as all that was pushed stays reachable from the stack.
 */
import type { Heap, Ref } from '@termheap/core';
import { hashKey } from '../nodes/hash.js';
import { IMMEDIATE, SIZE, TAG, tagOf } from '../nodes/layout.js';
import { type Primitive, pushNumber, readPrimitive } from '../nodes/primitives.js';
import { keepSpecimens, STAND_IN } from '../nodes/specimens.js';
import { Stack } from '../nodes/stack.js';
import { pushString, shortString } from '../nodes/strings.js';
import { closeTable, repeatedKey } from '../nodes/tables.js';
import { isPrimitive } from '../nodes/tags.js';
import { closeVector, packItems } from '../nodes/vectors.js';
import type { Context } from './context.js';
import { KnownStrings } from './known-strings.js';

const { FALSE, NULL, TRUE, UNDEFINED, UNLINKED } = IMMEDIATE;
const { WIDTH } = SIZE;
const { BIGINT, DICTIONARY, RECORD, VECTOR } = TAG;

/** A node of a trie of the key lists that were met. Most have one successor, which takes no Map. */
class Shape {
  ref = 0 as Ref;
  private first: Shape | undefined = undefined;
  private others: Map<string, Shape> | undefined = undefined;

  constructor(private readonly key: string) {}

  next(key: string): Shape {
    this.first ??= new Shape(key);
    if (this.first.key === key) return this.first;
    this.others ??= new Map();
    let shape = this.others.get(key);
    if (shape === undefined) {
      shape = new Shape(key);
      this.others.set(key, shape);
    }
    return shape;
  }
}

interface Table {
  readonly keys: readonly string[];
  readonly ref: Ref;
}

export class Builder extends Stack {
  private strings: KnownStrings | undefined = undefined;
  private shapes: Shape | undefined = undefined;
  /** By a hash of all their keys. */
  private tables: Map<number, Table> | undefined = undefined;

  constructor(
    heap: Heap,
    readonly seed: number,
  ) {
    super(heap);
  }

  primitive(value: Primitive): void {
    if (typeof value === 'string') this.string(value);
    else if (typeof value === 'number') pushNumber(this, value);
    else if (typeof value === 'boolean') this.push(value ? TRUE : FALSE);
    else if (typeof value !== 'bigint') this.push(value === null ? NULL : UNDEFINED);
    else {
      this.string(value.toString(16));
      this.node(BIGINT, 1);
    }
  }

  string(text: string): void {
    const short = shortString(text);
    if (short !== 0) {
      this.push(short);
      return;
    }
    this.strings ??= new KnownStrings(this.seed);
    const known = this.strings.get(text);
    if (known !== undefined) this.pushBorrowed(known);
    else {
      pushString(this, text);
      this.strings.set(text, this.top());
    }
  }

  /**
   * Begins an object with the first `count` of these keys, and throws if one comes twice. Push a value for each, with a
   * call of `packValues` after it, and then call `closeObject`.
   */
  openObject(keys: readonly string[], count: number): void {
    if (count <= WIDTH) this.shape(keys, count);
    else this.table(keys.slice(0, count));
  }

  /** `done` of the object's `count` values have been pushed. */
  packValues(done: number, count: number): void {
    if (count > WIDTH) packItems(this, done);
  }

  /** Returns the object, borrowed. */
  closeObject(count: number): Ref {
    if (count <= WIDTH) return this.node(RECORD, 1 + count);
    closeVector(this, count);
    return this.node(DICTIONARY, 2);
  }

  /** A stored key as `closeTable` takes it. */
  keyAt(ref: Ref): unknown {
    return ref !== UNLINKED && isPrimitive(tagOf(this.words, ref)) ? readPrimitive(this.words, ref) : this;
  }

  private shape(keys: readonly string[], count: number): void {
    this.shapes ??= new Shape('');
    let shape = this.shapes;
    for (let i = 0; i < count; i++) shape = shape.next(keys[i]);
    if (shape.ref !== 0) {
      this.pushBorrowed(shape.ref);
      return;
    }
    for (let i = 0; i < count; i++) {
      if (keys.indexOf(keys[i]) < i) throw repeatedKey();
      this.string(keys[i]);
    }
    shape.ref = this.node(VECTOR, count);
  }

  private table(keys: readonly string[]): void {
    let hash = this.seed;
    for (const key of keys) hash = hashKey(hash, key);
    this.tables ??= new Map();
    const known = this.tables.get(hash);
    if (known?.keys.length === keys.length && known.keys.every((key, i) => key === keys[i])) {
      this.pushBorrowed(known.ref);
      return;
    }
    for (let i = 0; i < keys.length; i++) {
      this.string(keys[i]);
      packItems(this, i + 1);
    }
    closeVector(this, keys.length);
    this.tables.set(hash, { keys, ref: closeTable(this, this.seed, keys) });
  }
}

/** Returns, owned, the reference that `fill` leaves on top of a new builder. All else is released, also if it throws. */
export function build(context: Context, fill: (builder: Builder) => void): Ref {
  context.checkOpen();
  const builder = new Builder(context.heap, context.hashSeed);
  try {
    fill(builder);
    // A getter may have closed the store, which released everything.
    context.checkOpen();
    return builder.pop();
  } finally {
    if (!context.closed) builder.clear();
  }
}

keepSpecimens(new Builder(STAND_IN, 0), new Shape(''), new KnownStrings(0));
