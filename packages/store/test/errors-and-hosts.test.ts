import { deepStrictEqual } from 'node:assert';
import { createSecretKey, generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { BlockList } from 'node:net';
import { runInNewContext } from 'node:vm';
import { describe, expect, it } from 'vitest';
import type { Store } from '../dist/index.js';
import { coded, collectors, roundTrip, testStore } from './stores.js';

function thrownBy(action: () => unknown): Error {
  try {
    action();
  } catch (error) {
    return error as Error;
  }
  return expect.fail('nothing was thrown');
}

/** By `toJS`, and through the bytes. */
function copiesOf<T>(store: Store, value: T): T[] {
  return store.scope(() => {
    const term = store.from(value);
    const read = store.fromBytes(term.toBytes());
    expect(read.equals(term)).toBe(true);
    return [term.toJS(), read.toJS()] as T[];
  });
}

describe.each(collectors)('errors on $name', (collector) => {
  it('keep their own properties', () => {
    const store = testStore(collector);
    const system = thrownBy(() => readFileSync(new URL('no such file', import.meta.url)));
    const detailed = Object.assign(new TypeError('bad', { cause: system }), { status: 400, issues: [{ at: ['a'] }] });
    for (const error of [system, detailed, new AggregateError([system, 1], 'many')]) {
      for (const copy of copiesOf(store, error)) {
        deepStrictEqual(copy, error);
        expect(Object.getOwnPropertyDescriptors(copy)).toEqual(Object.getOwnPropertyDescriptors(error));
      }
    }
    const [a, b] = ['A', 'B'].map((code) => store.from(Object.assign(system, { code })));
    expect(a.equals(b)).toBe(false);
    for (const term of [a, b]) term.release();
  });

  it('keep the name of a subclass, and the standard class above it', () => {
    const store = testStore(collector);
    class Named extends RangeError {
      override name = 'Named';
    }
    class Inherited extends Error {
      override get name(): string {
        return 'Inherited';
      }
    }
    for (const copy of copiesOf(store, new Named('far')))
      expect([`${copy}`, copy.constructor]).toEqual(['Named: far', RangeError]);
    for (const copy of copiesOf(store, new Inherited('x')))
      expect([`${copy}`, Object.keys(copy)]).toEqual(['Inherited: x', []]);
    const foreign = roundTrip(store, runInNewContext('Object.assign(new URIError("u"), { code: 1 })'));
    expect([foreign.constructor, foreign.code]).toEqual([URIError, 1]);
  });

  it('a DOMException stays one', () => {
    const store = testStore(collector);
    for (const error of [AbortSignal.abort().reason as DOMException, new DOMException()]) {
      for (const copy of copiesOf(store, error)) {
        expect(copy).toBeInstanceOf(DOMException);
        expect([copy.name, copy.message, copy.code, copy.stack]).toEqual([
          error.name,
          error.message,
          error.code,
          error.stack,
        ]);
        expect(Reflect.ownKeys(copy)).toEqual(Reflect.ownKeys(error));
      }
    }
  });

  it('leave out only the properties that cannot be stored', () => {
    const store = testStore(collector);
    const shared = { id: 1 };
    const error = Object.assign(new Error('failed'), {
      code: 'E',
      shared,
      retry() {},
      request: { shared, done: Promise.resolve() },
    });
    const other = Object.assign(new Error('other'), { error, code: 'O' });
    const parent = { shared, error };
    Object.assign(error, { self: error, parent, other });
    Object.defineProperty(error, 'broken', { enumerable: true, get: () => expect.fail('a getter throws') });
    const copy = roundTrip(store, parent);
    expect(Object.keys(copy.error)).toEqual(['code', 'shared', 'other']);
    expect(Object.entries(Reflect.get(copy.error, 'other'))).toEqual([['code', 'O']]);
    expect(copy.error.shared).toBe(copy.shared);
    expect(() => store.from([new Error('x', { cause: { f() {} } })])).toThrow(
      coded('ERR_UNSUPPORTED_VALUE', '$[0].cause.f'),
    );
  });

  it('may be nested to any depth', () => {
    const store = testStore(collector, { maxBytes: 2 ** 26 });
    let error = new Error('first');
    for (let i = 0; i < 12_000; i++)
      error = Object.assign(Object.create(error.constructor.prototype), {
        [Symbol.toStringTag]: 'Error',
        inner: error,
      });
    let depth = 0;
    for (let copy = roundTrip(store, error); 'inner' in copy; copy = copy.inner as Error) depth++;
    expect(depth).toBe(12_000);
  });
});

describe('an object whose content cannot be seen', () => {
  const secrets = new WeakMap<object, number>();
  class Money {
    #cents = 5;
    format(): string {
      return `${this.#cents}`;
    }
  }
  class Coins extends Money {}
  class Compiled {
    constructor() {
      secrets.set(this, 1);
    }
    get secret(): number | undefined {
      return secrets.get(this);
    }
  }

  it.each([
    [createSecretKey(Buffer.from('key')), 'KeyObject, whose content is hidden'],
    [generateKeyPairSync('ed25519').publicKey, 'KeyObject, whose content is hidden'],
    [new BlockList(), 'class BlockList, whose content is hidden'],
    [new URL('file:///a'), 'class URL, whose content is hidden'],
    [new Headers(), 'class Headers'],
    [new Money(), 'class Money, whose content is hidden'],
    [new Coins(), 'class Coins'],
    [new Compiled(), 'class Compiled'],
    [new WeakMap(), 'entries cannot be listed'],
    [Promise.resolve(), 'has to be awaited'],
    [new Proxy(new Map(), {}), 'A proxy or imitation of the class Map'],
  ])('is refused with its path and the reason: %#', (value, reason) => {
    const store = testStore(collectors[0]);
    const attempt = () => store.from({ list: ['some text', value] });
    expect(attempt).toThrow(coded('ERR_UNSUPPORTED_VALUE', reason));
    expect(attempt).toThrow(expect.objectContaining({ path: ['list', 1] }));
  });

  it('is not mistaken for an instance that has no content, or shows some', () => {
    class Nil {
      readonly [Symbol.for('a mark')] = true;
      get kind(): string {
        return this.#name();
      }
      get children(): unknown[] {
        return [];
      }
      #name(): string {
        return 'nil';
      }
    }
    class Account extends Money {
      owner = 'Ada';
    }
    const values = [new Nil(), new Account(), { [Symbol('s')]: 1 }, runInNewContext('({})')];
    expect(roundTrip(testStore(collectors[0]), values)).toStrictEqual([{}, { owner: 'Ada' }, {}, {}]);
  });
});
