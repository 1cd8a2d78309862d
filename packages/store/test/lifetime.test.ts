import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { describe, expect, it } from 'vitest';
import { createStore, openStore } from '../dist/index.js';
import { coded, collectors, deep, testStore, used } from './stores.js';

describe.each(collectors)('on $name', (collector) => {
  it('use after release throws, also of what was borrowed', () => {
    const store = testStore(collector);
    const term = store.from({ inner: [1, 2] });
    const [inner, items] = [term.get('inner'), term.get('inner').values()];
    expect(() => inner.release()).toThrow(coded('ERR_RELEASED', 'borrowed'));
    const kept = inner.retain();
    term.release();
    const uses = [
      () => term.release(),
      () => inner.get(0),
      () => items.next(),
      () => store.from([inner]),
      () => term.share(),
      () => kept.equals(inner),
    ];
    for (const use of uses) expect(use).toThrow(coded('ERR_RELEASED'));
    expect(kept.toJS()).toEqual([1, 2]);
    kept.release();
  });

  it('keep reaches into a scope that runs inside its own', () => {
    const store = testStore(collector);
    const kept = store.scope((keep) => {
      const outer = store.from(['outer']);
      return store.scope(() => [keep(store.from(['inner'])), keep(outer.get())]);
    });
    expect(kept.map((term) => term.toJS())).toEqual([['inner'], ['outer']]);
    for (const term of kept) term.release();
  });

  it('a wrong option is refused, and costs no ticket', async () => {
    const store = testStore(collector);
    const ticket = store.scope(() => store.from(['open']).share());
    for (const tickets of [true, 7, {}, null, '']) {
      expect(() => store.repair({ tickets })).toThrow(coded('ERR_INVALID_ARGUMENT', 'list'));
    }
    store.revoke(ticket);
    const changed = store.cell('any').changed({ signal: new AbortController() });
    await expect(changed).rejects.toThrow(coded('ERR_INVALID_ARGUMENT', 'AbortSignal'));
    const bytes = new Uint8Array(20);
    structuredClone(bytes, { transfer: [bytes.buffer] });
    expect(() => store.fromBytes(bytes)).toThrow(coded('ERR_INVALID_ARGUMENT', 'detached'));
  });

  it('dispose releases once', () => {
    const term = testStore(collector).from([[1]]);
    term.get(0)[Symbol.dispose]();
    expect(term.length).toBe(1);
    term[Symbol.dispose]();
    term[Symbol.dispose]();
    expect(() => term.length).toThrow(coded('ERR_RELEASED'));
  });

  it('a scope releases all but what it returns or keeps', () => {
    const store = testStore(collector);
    const outside = store.from(['outside']);
    let [lost, kept] = [];
    const returned = store.scope((keep) => {
      lost = store.scope(() => store.from(['lost']));
      kept = keep(store.from(['kept']));
      store.from(['released early']).release();
      return store.from({ part: ['returned'] }).get('part');
    });
    expect(() => lost.length).toThrow(coded('ERR_RELEASED'));
    expect([outside, kept, returned].map((term) => term.get(0))).toEqual(['outside', 'kept', 'returned']);
    for (const term of [outside, kept, returned]) term.release();
    expect(() => store.scope(() => store.from(['thrown']).set(['x'], 1))).toThrow(coded('ERR_INVALID_ARGUMENT'));
    expect(() => store.scope(async () => void store.from(['async']))).toThrow(/cannot be async/);
  });

  it('the finalizer frees forgotten terms, and no others', () => {
    const script = fileURLToPath(new URL('forgetful.mjs', import.meta.url));
    expect(execFileSync(process.execPath, ['--expose-gc', script, collector.name], { encoding: 'utf8' })).toBe(
      'kept\n',
    );
  });

  it('throw-away keys and strings leave nothing behind', () => {
    const store = testStore(collector, { maxBytes: deep ? 2 ** 26 : 2 ** 20 });
    for (let n = 0; n < (deep ? 10_000_000 : 200_000); n++) store.from({ [`key ${n}`]: `value ${n}` }).release();
    expect([used(store), store.stats().symbols]).toEqual([0, 0]);
  });

  it('a ticket is claimed or revoked once, in its own store', () => {
    const [store, other] = [testStore(collector), testStore(collector)];
    const [claimed, revoked] = store.scope(() => [store.from(['a']).share(), store.from(['b']).share()]);
    expect(() => other.claim(claimed)).toThrow(coded('ERR_BAD_TICKET', 'another store'));
    expect(store.scope(() => store.claim(claimed).toJS())).toEqual(['a']);
    store.revoke(revoked);
    for (const ticket of [claimed, revoked, 'text', 7, undefined]) {
      expect(() => store.claim(ticket)).toThrow(coded('ERR_BAD_TICKET'));
      expect(() => store.revoke(ticket)).toThrow(coded('ERR_BAD_TICKET'));
    }
    other.scope(() =>
      expect(() => store.from([other.from([])])).toThrow(coded('ERR_INVALID_ARGUMENT', 'another store')),
    );
  });

  it('repair revokes the tickets that it is not told of, but only when asked', () => {
    const store = testStore(collector);
    const [known] = store.scope(() => [1, 2, 3].map((n) => store.from([n]).share()));
    store.repair();
    expect(() => store.repair({ tickets: ['no ticket'] })).toThrow(coded('ERR_BAD_TICKET'));
    expect(store.stats().tickets).toBe(3);
    store.repair({ tickets: [known] });
    expect(store.scope(() => store.claim(known).toJS())).toEqual([1]);
  });

  it('closing releases the terms and the slot of one thread', () => {
    const store = testStore(collector, { maxThreads: 2 });
    for (let threadId = 100; threadId < 110; threadId++) {
      const view = openStore(store.handle, { collector, threadId });
      const term = view.from(['a term']);
      expect(() => openStore(store.handle, { collector, threadId: 99 })).toThrow(
        coded('ERR_TOO_MANY_THREADS', 'maxThreads'),
      );
      view.close();
      view.close();
      for (const use of [() => term.length, () => view.from(1), () => view.cell('c')])
        expect(use).toThrow(coded('ERR_CLOSED'));
    }
  });

  it('applications take up to 1,020 arguments', () => {
    const store = testStore(collector, { maxSymbols: 2 });
    const wide = store.symbol('wide', 1020);
    store.scope(() => {
      const term = store.apply(
        wide,
        Array.from({ length: 1020 }, (_, n) => [n]),
      );
      expect([term.symbol, term.length, term.get(1019, 0)]).toEqual([wide, 1020, 1019]);
    });
    expect(() => store.symbol('wider', 1021)).toThrow(coded('ERR_LIMIT', '1020'));
    expect(() => store.apply(wide, [])).toThrow(coded('ERR_INVALID_ARGUMENT', '1020 arguments'));
    store.symbol('second', 0);
    expect(() => store.symbol('third', 0)).toThrow(coded('ERR_LIMIT', 'maxSymbols'));
  });

  it('the raw layer builds what the Term API reads', () => {
    const store = testStore(collector);
    const { raw } = store;
    const [pair, nil] = [store.symbol('pair', 2), store.symbol('nil', 0)];
    const node = raw.build2(pair.header, raw.integer(-7), nil.constant);
    expect([raw.symbolOf(node), raw.integerOf(raw.words[node + 1]), raw.headerOf(raw.words[node + 2])]).toEqual([
      pair,
      -7,
      nil.header,
    ]);
    expect(store.scope(() => String(raw.termOf(node)))).toBe('pair(-7,nil)');
    raw.release(node);
    expect(() => raw.release(node)).toThrow(coded('ERR_RELEASED'));
  });
});

it('a wrong handle or option is refused by name', () => {
  const store = testStore(marksweep);
  expect(() => openStore(store.handle)).toThrow(coded('ERR_BAD_HANDLE', 'collector: marksweep'));
  for (const handle of [undefined, {}, carud.create({ maxBytes: 2 ** 20 }).handle]) {
    expect(() => openStore(handle)).toThrow(coded('ERR_BAD_HANDLE'));
  }
  expect(() => createStore({ collector: 'marksweep' })).toThrow(coded('ERR_INVALID_ARGUMENT', '@termheap/marksweep'));
  expect(() => createStore({ maxBytes: -1 })).toThrow(coded('ERR_INVALID_ARGUMENT', 'maxBytes'));
});
