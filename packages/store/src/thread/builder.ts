/**
 * A stack that stores each string and each list of keys once.
 *
 * It only borrows what it remembers, which is safe for as long as all that was pushed stays reachable from the stack.
 */
import type { Heap, Ref } from '@termheap/core';
import { hashKey, mix } from '../nodes/hash.js';
import { IMMEDIATE, SIZE, TAG, tagOf } from '../nodes/layout.js';
import { type Primitive, pushNumber, readPrimitive } from '../nodes/primitives.js';
import { RefMap } from '../nodes/ref-map.js';
import { keepSpecimens, STAND_IN } from '../nodes/specimens.js';
import { Stack } from '../nodes/stack.js';
import { shortString } from '../nodes/strings.js';
import { closeTable, repeatedKey } from '../nodes/tables.js';
import { isPrimitive } from '../nodes/tags.js';
import { closeVector, packItems } from '../nodes/vectors.js';
import type { Context } from './context.js';
import { explainFull } from './holders.js';
import { KnownStrings } from './known-strings.js';

const { FALSE, NULL, TRUE, UNDEFINED, UNLINKED } = IMMEDIATE;
const { WIDTH } = SIZE;
const { BIGINT, DICTIONARY, RECORD, ROPE, VECTOR } = TAG;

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
  /** The latest with each number of keys. Comparing keys is far cheaper than hashing them. */
  private latestTables: Map<number, Table> | undefined = undefined;
  private longKeys: RefMap<string> | undefined = undefined;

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
    this.strings.push(this, text);
  }

  /**
   * Begins an object with `count` of these keys from `start` on, and throws if one comes twice. Push a value for each, with a
   * call of `packValues` after it, and then call `closeObject`.
   */
  openObject(keys: readonly string[], count: number, start = 0): void {
    if (count <= WIDTH) this.shape(keys, start, start + count);
    else this.table(keys.slice(start, start + count));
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
    const tag = tagOf(this.words, ref);
    if (ref === UNLINKED || !isPrimitive(tag)) return this;
    if (tag !== ROPE) return readPrimitive(this.words, ref);
    this.longKeys ??= new RefMap();
    const text = this.longKeys.get(ref) ?? (readPrimitive(this.words, ref) as string);
    this.longKeys.set(ref, text);
    return text;
  }

  /** The hashes of keys, as `closeTable` takes them. */
  hashesOf(keys: readonly unknown[]): number[] {
    this.strings ??= new KnownStrings(this.seed);
    const { strings, seed } = this;
    return keys.map((key) => {
      if (typeof key === 'string') return strings.hashOf(key);
      return typeof key === 'object' && key !== null ? 0 : hashKey(seed, key as Primitive);
    });
  }

  private shape(keys: readonly string[], start: number, end: number): void {
    this.shapes ??= new Shape('');
    let shape = this.shapes;
    for (let i = start; i < end; i++) shape = shape.next(keys[i]);
    if (shape.ref !== 0) {
      this.pushBorrowed(shape.ref);
      return;
    }
    for (let i = start; i < end; i++) {
      if (keys.indexOf(keys[i], start) < i) throw repeatedKey();
      this.string(keys[i]);
    }
    shape.ref = this.node(VECTOR, end - start);
  }

  private table(keys: readonly string[]): void {
    this.latestTables ??= new Map();
    if (this.pushIfSame(this.latestTables.get(keys.length), keys)) return;
    const hashes = this.hashesOf(keys);
    const hash = hashes.reduce(mix, this.seed);
    this.tables ??= new Map();
    if (this.pushIfSame(this.tables.get(hash), keys)) return;
    for (let i = 0; i < keys.length; i++) {
      this.string(keys[i]);
      packItems(this, i + 1);
    }
    closeVector(this, keys.length);
    const table = { keys, ref: closeTable(this, this.seed, keys, hashes) };
    this.tables.set(hash, table);
    this.latestTables.set(keys.length, table);
  }

  private pushIfSame(known: Table | undefined, keys: readonly string[]): boolean {
    if (known?.keys.length !== keys.length || known.keys.some((key, i) => key !== keys[i])) return false;
    this.pushBorrowed(known.ref);
    return true;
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
  } catch (error) {
    // First, so that what was half built does not count among what holds the heap.
    if (!context.closed) builder.clear();
    throw explainFull(context, error);
  } finally {
    if (!context.closed) builder.clear();
  }
}

keepSpecimens(new Builder(STAND_IN, 0), new Shape(''), new KnownStrings(0));
