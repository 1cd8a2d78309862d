import { setImmediate, setTimeout } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { openStore } from '../dist/index.js';
import { coded, collectors, testStore, used } from './stores.js';

const RELEASED = coded('ERR_RELEASED');

describe.each(collectors)('on $name', (collector) => {
  describe('use', () => {
    it('releases the term when the function returns or throws', () => {
      const store = testStore(collector);
      const [read, thrown] = [store.from({ a: [1] }), store.from({ a: [1] })];
      expect(read.use((term) => term.get('a', 0))).toBe(1);
      expect(() => thrown.use(() => JSON.parse('{'))).toThrow(SyntaxError);
      for (const term of [read, thrown]) expect(() => term.use(() => 1)).toThrow(RELEASED);
      expect(store.from([1]).use((term) => term.release())).toBeUndefined();
    });

    it('releases it only when a promise has settled, also if it began in a scope', async () => {
      const store = testStore(collector);
      const later = async (term) => {
        await setImmediate();
        return term.get(0);
      };
      expect(await store.scope(() => [store.from(['scoped']).use(later)])[0]).toBe('scoped');
      await expect(store.from(['no']).use(async (term) => Promise.reject(await later(term)))).rejects.toBe('no');
      expect(used(store)).toBe(0);
    });

    it('lets a returned term survive, and leaves other terms alone', async () => {
      const store = testStore(collector);
      const doc = () => store.from({ part: ['kept'], rest: ['dropped'] });
      const survivors = [
        doc().use((term) => term.get('part')),
        await doc().use(async (term) => term.get('part')),
        store.from(['kept']).use((term) => term),
        store.from([]).use((term) => term.append([], 'kept')),
      ];
      expect(survivors.map((term) => term.use((it) => it.toJS()))).toEqual(Array(4).fill(['kept']));
      doc().use((term) => {
        term.get('part').use(() => {});
        expect(() => term.use(1)).toThrow(coded('ERR_INVALID_ARGUMENT', 'function'));
        expect(term.get('part', 0)).toBe('kept');
      });
    });
  });

  it('read and get need no release', async () => {
    const store = testStore(collector);
    const cell = store.cell('doc');
    expect([cell.read((term) => term), cell.get(), cell.get('a', 1)]).toEqual([undefined, undefined, undefined]);
    const value = { users: [{ name: 'Ada', scores: [1.5, 2.5] }], tags: new Map([[1, new Set(['x'])]]) };
    cell.store(value);
    expect([cell.get(), cell.get('users', 0), cell.get('users', 0, 'scores', 1), cell.get('tags', 1)]).toEqual([
      value,
      value.users[0],
      2.5,
      new Set(['x']),
    ]);
    expect(cell.get('users', 7, 'name')).toBeUndefined();
    expect(() => cell.get(['users', 0])).toThrow(coded('ERR_INVALID_ARGUMENT', 'one by one'));
    const name = cell.read(async (doc) => {
      await setImmediate();
      return doc.get('users', 0, 'name');
    });
    cell.store(undefined);
    expect(await name).toBe('Ada');
  });

  it('get gives an owned Term for what has no plain form', () => {
    const store = testStore(collector);
    const cell = store.cell('terms');
    store.parse('[f(a),1]').use((term) => cell.store(term));
    const [application, one] = cell.get();
    cell.store(undefined);
    expect([application.use(String), one]).toEqual(['f(a)', 1]);
  });

  it('an update that returns what it got writes nothing', async () => {
    const store = testStore(collector);
    const [cell, watcher] = [store.cell('c'), store.cell('c')];
    cell.store({ a: [1] });
    const woken = vi.fn();
    const changed = watcher.changed().then(woken);
    cell.update((current) => current);
    cell.update((current) => current.view());
    // Longer than a waiter sleeps before it looks again by itself.
    await setTimeout(250);
    expect(woken).not.toHaveBeenCalled();
    cell.update(() => undefined);
    await changed;
  });

  it('only a write uses up a name', async () => {
    const store = testStore(collector, { maxCells: 2 });
    const early = store.cell('late');
    for (let n = 0; n < 10; n++) {
      const cell = store.cell(`unknown ${n}`);
      expect([cell.load(), cell.get('a'), cell.read((term) => term)]).toEqual([undefined, undefined, undefined]);
      cell.update((current) => current);
      expect(store.from([1]).use((term) => cell.compareAndSet(term, 2))).toBe(false);
      expect(() => cell.store(() => {})).toThrow(coded('ERR_UNSUPPORTED_VALUE'));
      await expect(cell.changed({ signal: AbortSignal.timeout(1) })).rejects.toThrow(/timeout/);
    }
    expect(store.stats().cells).toBe(0);
    const changed = early.changed();
    const other = openStore(store.handle, { collector, threadId: 77 });
    other.cell('unrelated').store(1);
    await setImmediate();
    other.cell('late').store(2);
    other.close();
    await changed;
    expect([early.get(), store.cell('third').load()]).toEqual([2, undefined]);
    expect(() => store.cell('third').store([3])).toThrow(coded('ERR_LIMIT', 'maxCells'));
    await expect(store.cell('third').changed({ signal: AbortSignal.timeout(1) })).rejects.toThrow(/timeout/);
    expect(() => store.cell('x'.repeat(5000))).toThrow(coded('ERR_LIMIT', '4096'));
  });

  it('a write calls notify only while a thread waits', async () => {
    const cell = testStore(collector).cell('config');
    cell.store(0);
    const notify = vi.spyOn(Atomics, 'notify');
    cell.store(1);
    expect(notify).not.toHaveBeenCalled();
    const changed = cell.changed();
    cell.store(2);
    await changed;
    cell.store(3);
    expect(notify).toHaveBeenCalledTimes(1);
    notify.mockRestore();
  });

  it('a new name wakes whoever waits for one, and otherwise takes no lock', async () => {
    const store = testStore(collector);
    const notify = vi.spyOn(Atomics, 'notify');
    const wakeUps = (name: string): number => {
      notify.mockClear();
      store.cell(name).store(1);
      return notify.mock.results.filter(({ value }) => value > 0).length;
    };
    const changed = store.cell('awaited').changed();
    expect(wakeUps('awaited')).toBe(1);
    await changed;
    notify.mockClear();
    store.symbol('unawaited', 1);
    expect(notify).not.toHaveBeenCalled();
    notify.mockRestore();
  });
});
