import { setImmediate } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { openStore, type Store, Term } from '../dist/index.js';
import { coded, collectors, testStore, used } from './stores.js';

const RELEASED = coded('ERR_RELEASED');

/** What a pool does to a message and its result. */
const through = (served) => async (message) => structuredClone(await served(structuredClone(message)));

function alive(term: Term): boolean {
  try {
    return term.has();
  } catch (error) {
    expect(error).toEqual(RELEASED);
    return false;
  }
}

function gate(): { opened: Promise<void>; open: () => void } {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { opened, open };
}

/** As in a browser. The store asks for `AsyncLocalStorage` when it runs its first task. */
function withoutAsyncStorage(): void {
  const { getBuiltinModule } = process;
  const spy = vi.spyOn(process, 'getBuiltinModule');
  spy.mockImplementation((name) => (name === 'async_hooks' ? undefined : getBuiltinModule(name)));
  onTestFinished(() => spy.mockRestore());
}

describe.each(collectors)('on $name', (collector) => {
  /** The server is not closed before the checks, so they see what it has failed to release. */
  function pair(options = {}): [caller: Store, server: Store] {
    const store = testStore(collector, options);
    const server = openStore(store.handle, { collector, threadId: 77 });
    onTestFinished(() => {
      server.collect();
      expect(store.stats().tickets).toBe(0);
    });
    return [store, server];
  }

  it('Terms travel anywhere in a message and a result, which are left as they were', async () => {
    const [store, server] = pair();
    class Job {
      constructor(readonly term: Term) {}
    }
    await store.from({ a: [1], half: 0.5 }).use(async (doc) => {
      const [part, number] = [doc.get('a'), store.from(7)];
      const sparse = Object.assign([], { 1000000: part, note: doc });
      const message = {
        list: [1, doc, [doc]],
        map: new Map([[part, new Set([number, 'x'])]]),
        job: new Job(part),
        error: new RangeError('why', { cause: part }),
        sparse,
        odd: Object.fromEntries([['__proto__', part]]),
        bytes: new Uint8Array([1, 2]),
        lookAlike: { view: false, termheap: 'result' },
        self: undefined,
      };
      message.self = message;
      await store.call(through(server.serve((got) => got)), message, (back) => {
        const [[key, set]] = back.map;
        expect([back.self, back.list[2][0], back.job.term]).toSatisfy(
          ([self, same, term]) => self === back && same === back.list[1] && term === key,
        );
        const terms = [back.list[1], key, [...set][0], back.error.cause, back.sparse[1e6], back.sparse.note];
        expect(terms.map((term) => term.toJS())).toEqual([doc.toJS(), [1], 7, [1], [1], doc.toJS()]);
        expect([back.error.name, back.error.message, back.bytes, back.lookAlike]).toEqual([
          'RangeError',
          'why',
          message.bytes,
          message.lookAlike,
        ]);
        expect(Object.entries(back.odd)[0][1]).toBeInstanceOf(Term);
      });
      expect(message.list[1] === doc && message.job.term === part && alive(number)).toBe(true);
      number.release();
    });
  });

  it.each([0, 1, 2, 32, 33, 63, 64, 5000])('%i Terms take two tickets at most, and keep their order', async (count) => {
    const [store, server] = pair({ maxTickets: 2 });
    const values = Array.from({ length: count }, (_, n) => [n]);
    const reverse = through(server.serve((terms) => terms.reverse()));
    const back = await store.from(values).use((all) => store.call(reverse, [...all]));
    expect(back.map((term) => term.use((it) => it.toJS()))).toEqual(values.reverse());
  });

  it('a message may be a Term, a primitive, or very deep', async () => {
    const [store, server] = pair();
    const echo = server.serve((message) => message);
    expect((await store.from([1]).use((term) => store.call(echo, term))).use(String)).toBe('[1]');
    for (const value of [undefined, null, 'text']) expect(await store.call(echo, value)).toBe(value);
    await store.from(['bottom']).use(async (term) => {
      let deep: unknown = term;
      for (let n = 0; n < 20_000; n++) deep = { deep };
      await store.call(echo, deep, (back) => {
        while (!(back instanceof Term)) back = back.deep;
        expect(back.get(0)).toBe('bottom');
      });
    });
  });

  it('what has no Term in it is sent as the same object, so it can be transferred', async () => {
    const [store, server] = pair();
    const { port1, port2 } = new MessageChannel();
    const result = { bytes: new ArrayBuffer(8) };
    const served = server.serve(({ port, bytes }) => {
      expect([port instanceof MessagePort, bytes.byteLength]).toEqual([true, 4]);
      return result;
    });
    const bytes = new ArrayBuffer(4);
    const send = (message) => served(structuredClone(message, { transfer: [port1, bytes] }));
    expect(await store.from([]).use((doc) => store.call(send, { doc, port: port1, bytes }))).toBe(result);
    expect(bytes.byteLength).toBe(0);
    port2.close();
  });

  it('a view arrives as a view, and comes back as a plain copy', async () => {
    const [store, server] = pair();
    const users = [{ name: 'Ada', friend: {} }, { name: 'Alan' }];
    const served = server.serve((view) => {
      expect(() => view.push(1)).toThrow(TypeError);
      return { found: view.filter((user) => user.name === 'Ada'), all: view };
    });
    const { found, all } = await store.from(users).use((term) => store.call(through(served), term.view()));
    expect([found, all, used(store)]).toEqual([[users[0]], users, 0]);
    expect(found[0]).toBe(all[0]);
  });

  it('the terms of the message need to live only until call returns', async () => {
    const [store, server] = pair();
    const later = (message) => setImmediate(message).then(server.serve((term) => term.get(0)));
    expect(await store.scope(() => [store.call(later, store.from(['sent']))])[0]).toBe('sent');
  });

  it('a task that fails leaves nothing, wherever it fails', async () => {
    const [store, server] = pair();
    const fail = () => Promise.reject(new Error('failed'));
    const derive = server.serve((doc) => [doc.append([], 2), doc]);
    const ways = {
      'send throws': () => {
        throw new Error('failed');
      },
      'it never starts': fail,
      'the handler throws': server.serve((doc) => doc.append([], 2).set(['failed'], 1)),
      'the handler rejects': server.serve((doc) => setImmediate().then(() => fail(doc.append([], 2)))),
      'the result is lost': (message) => derive(message).then(fail),
      'the result cannot be posted': through(server.serve((doc) => [doc, function failed() {}])),
    };
    for (const [way, send] of Object.entries(ways)) {
      await expect(store.from([1]).use((doc) => store.call(send, doc))).rejects.toThrow(/failed/);
      server.collect();
      expect([way, store.stats().tickets, used(store)]).toEqual([way, 0, 0]);
    }
    await expect(store.from([1]).use((doc) => store.call(derive, doc, fail))).rejects.toThrow('failed');
  });

  it('a task that runs on, or starts, after its call has ended leaves nothing', async () => {
    const [store, server] = pair();
    const { opened, open } = gate();
    const served = server.serve((doc) => opened.then(() => doc.append([], 2)));
    const messages = [];
    const timeOut = async (message) => {
      if (messages.push(message) === 1) messages.push(served(message));
      return 'timed out';
    };
    await store.from([1]).use(async (doc) => {
      expect([await store.call(timeOut, doc), await store.call(timeOut, doc)]).toEqual(['timed out', 'timed out']);
    });
    const [, running, queued] = messages;
    open();
    await running;
    await expect(served(queued)).rejects.toThrow(coded('ERR_BAD_TICKET', 'has ended'));
  });

  it('send may wrap the result, but a message is served once', async () => {
    const [store, server] = pair();
    const served = through(server.serve((n) => server.from([n])));
    const timed = await store.call(async (message) => ({ result: await served(message), ms: 1 }), 5);
    expect(timed.result.use(String)).toBe('[5]');
    const twice = async (message) => [await served(message), await served(message)];
    await expect(store.call(twice, 5)).rejects.toThrow(coded('ERR_BAD_TICKET', 'served already'));
  });

  it('a caller that closes or is reaped leaves no ticket', async () => {
    const [store, server] = pair();
    for (const end of ['close', 'reap']) {
      const caller = openStore(store.handle, { collector, threadId: 78 });
      const served = server.serve((doc) => doc.append([], 2));
      const never = () => new Promise(() => {});
      caller.scope(() => {
        void caller.call(never, caller.from([1]));
        void caller.call((message) => served(message).then(never), caller.from([1]));
      });
      await setImmediate();
      if (end === 'close') caller.close();
      else store.reap(78);
      server.collect();
      expect([store.stats().tickets, used(store)]).toEqual([0, 0]);
    }
  });

  it('says what is wrong with a call', async () => {
    const [[store, server], other] = [pair(), testStore(collector)];
    const echo = server.serve((message) => message);
    const released = store.from([1]);
    released.release();
    const invalid = (text) => coded('ERR_INVALID_ARGUMENT', text);
    await expect(store.call({ doc: 1 })).rejects.toThrow(invalid('pool.run'));
    await expect(store.call(echo, 1, { signal: 1 })).rejects.toThrow(invalid('third argument'));
    await expect(store.call(echo, [released])).rejects.toThrow(RELEASED);
    await expect(other.from([]).use((term) => store.call(echo, term))).rejects.toThrow(invalid('another store'));
    await expect(other.call(echo, 1)).rejects.toThrow(coded('ERR_BAD_TICKET', 'another store'));
    expect(() => store.serve()).toThrow(invalid('function'));
    expect(await server.serve((n) => server.from([n]).length)(1)).toBe(1);
    await expect(server.serve((n) => server.from([n]))(1)).rejects.toThrow(invalid('store.call'));
  });

  describe.each(['Node', 'a browser'])('tasks that overlap, as in %s', (host) => {
    /** Starts a task that derives one term and makes another after an await, and then waits to be finished. */
    async function startTask(store: Store, server: Store) {
      const [terms, { opened, open }] = [{}, gate()];
      const served = server.serve(async (doc, keep) => {
        Object.assign(terms, { got: doc, early: server.from(['early']) });
        await null;
        terms.derived = doc.append([], 2).retain();
        terms.late = server.scope(() => server.from(['late']));
        terms.kept = keep(server.from(['kept']));
        await opened;
        return [terms.got, terms.early, terms.derived, terms.late].map(String).join();
      });
      const result = store.from([1]).use((doc) => store.call(served, doc));
      await setImmediate();
      return {
        living: () => Object.keys(terms).filter((name) => alive(terms[name])),
        async finish() {
          open();
          expect(await result).toBe('[1],["early"],[1,2],["late"]');
          terms.kept.release();
        },
      };
    }

    it.each(['012', '021', '102', '120', '201', '210'])('end in the order %s', async (order) => {
      if (host !== 'Node') withoutAsyncStorage();
      const [store, server] = pair();
      const tasks = [await startTask(store, server), await startTask(store, server), await startTask(store, server)];
      const running = new Set([0, 1, 2]);
      for (const ending of order) {
        await tasks[ending].finish();
        running.delete(Number(ending));
        for (const [i, task] of tasks.entries()) {
          const shared = host !== 'Node' && [...running].some((other) => other < i);
          const expected = running.has(i) ? ['got', 'early', 'derived', 'late', 'kept'] : shared ? ['late'] : [];
          expect(task.living()).toEqual(expected);
        }
      }
    });

    it('leave the terms of other code alone', async () => {
      if (host !== 'Node') withoutAsyncStorage();
      const [store, server] = pair();
      const before = server.from(['before']);
      const task = await startTask(store, server);
      const { opened, open } = gate();
      const using = server.from(['used']).use((term) => opened.then(() => term.get(0)));
      const meanwhile = server.from(['meanwhile']);
      await task.finish();
      open();
      expect([before.use(String), await using, alive(meanwhile)]).toEqual(['["before"]', 'used', host === 'Node']);
      meanwhile[Symbol.dispose]();
    });

    it('own what their own calls bring back', async () => {
      if (host !== 'Node') withoutAsyncStorage();
      const [store, server] = pair();
      const inner = store.serve((doc) => setImmediate().then(() => doc.append([], 2)));
      const outer = server.serve(async (doc) => (await server.call(through(inner), doc)).append([], 3));
      expect(await store.from([1]).use((doc) => store.call(through(outer), doc, String))).toBe('[1,2,3]');
    });
  });

  it('a term that is made after its task has ended is owned as usual', async () => {
    const [, server] = pair();
    let late: Promise<Term>;
    await server.serve(() => {
      late = setImmediate().then(() => server.from(['late']));
    })(0);
    await server.serve(() => late.then(() => {}))(0);
    expect((await late).use(String)).toBe('["late"]');
  });
});
