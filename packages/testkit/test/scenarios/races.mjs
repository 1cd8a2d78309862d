function memory() {
  const buffer = new SharedArrayBuffer(32);
  return {
    words: new Int32Array(buffer),
    bytes: new Uint8Array(buffer),
    wide: new BigInt64Array(buffer),
    floats: new Float64Array(buffer),
    data: new DataView(buffer),
    other: new Int32Array(new SharedArrayBuffer(32)),
  };
}

const publish = ({ words }) => {
  words[4] = 1;
  Atomics.store(words, 0, 1);
};
const consume =
  (wanted) =>
  ({ words }) =>
    Atomics.load(words, 0) === wanted && words[4];
const writeWord = ({ words }) => {
  words[1] = 1;
};

export const ordered = {
  'a store and the load that reads it': [publish, consume(1)],
  'a failed compareExchange acquires': [
    publish,
    ({ words }) => Atomics.compareExchange(words, 0, 7, 8) === 1 && words[4],
  ],
  'a chain of read-modify-writes': [publish, ({ words }) => Atomics.compareExchange(words, 0, 1, 2), consume(2)],
  'a compareExchange that writes the same value': [
    ({ words }) => {
      words[4] = 1;
      Atomics.compareExchange(words, 0, 0, 0);
      return 'first';
    },
    ({ words }, thread, [first]) => {
      thread.until(() => first.state === 'done');
      Atomics.load(words, 0);
      return words[4];
    },
  ],
  'a flag of 64 bits in another buffer': [
    ({ other, wide }) => {
      other[0] = 1;
      Atomics.store(wide, 0, 1n);
    },
    ({ other, wide }) => Atomics.load(wide, 0) === 1n && other[0],
  ],
  'two reads': [({ words }) => words[0], ({ words }) => words[0]],
  'neighbouring bytes': [({ bytes }) => bytes.fill(1, 0, 1), ({ bytes }) => bytes.fill(1, 1, 2)],
  'the same index in two buffers': [writeWord, ({ other }) => other[1]],
  'a search that stops early': [writeWord, ({ words }) => words.indexOf(0)],
  'a join': [writeWord, ({ words }, thread, [first]) => thread.join(first) && words[1]],
  'a message': [
    (views, _, __, channel) => channel.send(writeWord(views)),
    ({ words }, _, __, channel) => channel.receive() ?? words[1],
  ],
};

export const racy = {
  'two writes': [writeWord, writeWord],
  'a plain flag': [publish, ({ words }) => words[0]],
  'a read without the flag': [publish, consume(0)],
  'a write after the flag': [
    ({ words }) => {
      Atomics.store(words, 0, 1);
      words[4] = 1;
    },
    consume(1),
  ],
  'a failed compareExchange does not release': [
    ({ words }) => {
      words[4] = 1;
      Atomics.compareExchange(words, 0, 7, 8);
    },
    ({ words }, thread, [first]) => {
      thread.until(() => first.state === 'done');
      Atomics.load(words, 0);
      return words[4];
    },
  ],
  'a store breaks the chain': [
    publish,
    ({ words }, thread, [first]) => {
      thread.until(() => first.state === 'done');
      Atomics.store(words, 0, 2);
    },
    consume(2),
  ],
  'atomics of two sizes': [({ wide }) => Atomics.store(wide, 0, 1n), ({ words }) => Atomics.load(words, 1)],
  'atomics on a byte and its word': [({ bytes }) => Atomics.add(bytes, 1, 1), ({ words }) => Atomics.add(words, 0, 1)],
  'a float': [writeWord, ({ floats }) => floats[0]],
  'a DataView': [writeWord, ({ data }) => data.getUint16(3)],
  'a subarray': [writeWord, ({ words }) => words.subarray(1)[0]],
  fill: [writeWord, ({ words }) => words.fill(0)],
  'the source of set': [writeWord, ({ words }) => new Int32Array(8).set(words)],
  'the target of set': [writeWord, ({ words }) => words.set([0], 1)],
  copyWithin: [writeWord, ({ words }) => words.copyWithin(4, 0, 2)],
  slice: [writeWord, ({ words }) => words.slice(1, 2)],
  spread: [writeWord, ({ words }) => [...words]],
  'a copying constructor': [writeWord, ({ words }) => new Int32Array(words)],
  TextDecoder: [writeWord, ({ bytes }) => new TextDecoder().decode(bytes)],
  encodeInto: [writeWord, ({ bytes }) => new TextEncoder().encodeInto('hello', bytes)],
};

export default function race(scenario, name) {
  const views = memory();
  const channel = scenario.channel();
  for (const body of ordered[name] ?? racy[name]) {
    scenario.thread(`t${scenario.threads.length}`, (thread) => void body(views, thread, scenario.threads, channel));
  }
}

export function hint(scenario, report) {
  const { words } = memory();
  scenario.thread('writer', () => void Atomics.store(words, 0, 1));
  scenario.thread('reader', () => {
    const early = words[0];
    const late = words[0];
    report(`${early}${late}`);
  });
}
