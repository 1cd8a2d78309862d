import { Stack } from './stack.mjs';

const ints = (length) => new Int32Array(new SharedArrayBuffer(4 * length));

class SequentialStack {
  items = [2, 1];

  push(node) {
    this.items.push(node);
  }

  pop() {
    if (this.items.length === 0) throw new RangeError();
    return this.items.pop();
  }
}

export function stack(scenario, popSteps = 100) {
  const shared = new Stack(ints(3));
  shared.push(2);
  shared.push(1);
  const pop = (thread) => {
    try {
      return thread.operation('pop', [], () => shared.pop());
    } catch {
      return undefined;
    }
  };
  scenario.thread('slow', (thread) => void [pop(thread), pop(thread)]);
  scenario.thread('fast', (thread) => {
    const [node] = [pop(thread), pop(thread)];
    if (node !== undefined) thread.operation('push', [node], () => shared.push(node));
  });
  scenario.linearizable(() => new SequentialStack());
  scenario.bound('pop', popSteps);
}

/** A register whose reads look at another word: sequentially consistent, but not linearizable. */
export function staleRegister(scenario, ignoreReads) {
  const words = ints(2);
  scenario.thread('reader', (thread) => void thread.operation('read', [], () => Atomics.load(words, 1)));
  scenario.thread('writer', (thread) => void thread.operation('write', [1], () => void Atomics.store(words, 0, 1)));
  const register = () => {
    let value = 0;
    return {
      read: () => value,
      write(next) {
        value = next;
      },
    };
  };
  scenario.linearizable(register, { ignore: ({ name }) => ignoreReads && name === 'read' });
}

export function locked(scenario, sleeps, wakes = true) {
  const words = ints(2);
  for (const name of ['a', 'b']) {
    scenario.thread(name, () => {
      while (Atomics.compareExchange(words, 0, 0, 1) !== 0) if (sleeps) Atomics.wait(words, 0, 1);
      try {
        words[1]++;
      } finally {
        Atomics.store(words, 0, 0);
        if (wakes) Atomics.notify(words, 0, 1);
      }
    });
  }
  scenario.finally(() => scenario.threads.some(({ state }) => state !== 'done') || words[1] === 2);
}

export function endless(scenario) {
  scenario.thread('loops', () => {
    for (let n = 1; n > 0; ) n = Math.abs(n);
  });
}

export function listener(scenario, daemon) {
  const channel = scenario.channel();
  scenario.thread('listens', () => void channel.receive(), { daemon });
}

/** Reports each memory that a kill can leave. */
export function torn(scenario, report, immortal) {
  const words = ints(5);
  const write = () => {
    try {
      words[0] = 1;
      words.fill(1, 1, 3);
      Atomics.store(words, 3, 1);
    } catch {
      words[4] = 7;
    } finally {
      words[4] += 1;
    }
  };
  const writer = scenario.thread('writer', write, { immortal });
  scenario.finally(() => void report(`${writer.state} ${words.join('')}`));
}

/** Moves a coin between two purses. Reapers finish the move from a journal, which a careless one clears too soon. */
export function journal(scenario, careful) {
  const [FROM, TO, JOURNAL] = [0, 1, 2];
  const words = ints(3);
  words[FROM] = 1;
  scenario.thread('mover', () => {
    words[JOURNAL] = 1;
    words[FROM] = 0;
    words[TO] = 1;
    words[JOURNAL] = 0;
  });
  scenario.onKill(() => {
    if (words[JOURNAL] === 0) return;
    if (!careful) words[JOURNAL] = 0;
    words[FROM] = 0;
    words[TO] = 1;
    words[JOURNAL] = 0;
  });
  scenario.finally(() => words[FROM] + words[TO] === 1);
}
