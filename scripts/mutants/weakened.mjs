// What a mutant calls in place of an atomic, or of one of the helpers of @termheap/atomics.
// The test kit loads this module with the code under test, so it watches and schedules these accesses too.

function operations(load, store) {
  const modify = (combine) => (words, index, value) => {
    const old = load(words, index);
    store(words, index, combine(old, value));
    return old;
  };
  const wrapped = (words, value) => new words.constructor([value])[0];
  const add = modify((old, value) => old + value);
  const compareExchange = (words, index, expected, next) => {
    const old = load(words, index);
    if (old === expected || old === wrapped(words, expected)) store(words, index, next);
    return old;
  };
  return {
    load,
    store: (words, index, value) => {
      store(words, index, value);
      return value;
    },
    add,
    sub: modify((old, value) => old - value),
    and: modify((old, value) => old & value),
    or: modify((old, value) => old | value),
    xor: modify((old, value) => old ^ value),
    exchange: modify((_, value) => value),
    compareExchange,
    cas: (words, index, expected, next) => compareExchange(words, index, expected, next) === (expected | 0),
    increment: (words, index) => (add(words, index, 1) + 1) | 0,
    decrement: (words, index) => (add(words, index, -1) - 1) | 0,
    propose: (words, index, value) => compareExchange(words, index, 0, value) || value | 0,
  };
}

export const plain = operations(
  (words, index) => {
    globalThis.mutantProbe.close();
    return words[index];
  },
  (words, index, value) => {
    globalThis.mutantProbe.close();
    words[index] = value;
  },
);

export const split = operations(
  (words, index) => Atomics.load(words, index),
  (words, index, value) => {
    globalThis.mutantProbe.close();
    Atomics.store(words, index, value);
  },
);
