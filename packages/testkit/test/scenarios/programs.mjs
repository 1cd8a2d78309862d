/** Runs a generated program, and reports all that its threads saw and left. */
export default function program(scenario, threads, report) {
  const words = new Int32Array(new SharedArrayBuffer(16));
  const channel = scenario.channel();
  const instructions = {
    load: (at) => Atomics.load(words, at),
    store: (at, value) => Atomics.store(words, at, value),
    add: (at, value) => Atomics.add(words, at, value),
    swap: (at, value) => Atomics.compareExchange(words, at, 0, value),
    chase: (at, value) => Atomics.add(words, Atomics.load(words, at) & 3, value),
    send: (_, value) => channel.send(value),
    poll: () => channel.poll(),
    receive: () => channel.receive(),
    join: (at, _, thread) => thread.index > 0 && thread.join(scenario.threads[at % thread.index]),
  };
  const seen = threads.map((code, index) => {
    const results = [];
    const run = (thread) => {
      for (const [name, at] of code) results.push(instructions[name](at, index + 1, thread));
    };
    scenario.thread(`t${index}`, run, { daemon: true });
    return results;
  });
  scenario.finally(() => void report(JSON.stringify([seen, [...words], scenario.threads.map(({ state }) => state)])));
}
