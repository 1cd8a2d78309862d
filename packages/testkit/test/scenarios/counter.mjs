import assert from 'node:assert/strict';

export default function counter(scenario) {
  const words = new Int32Array(new SharedArrayBuffer(4));
  const increment = () => {
    const seen = Atomics.load(words, 0);
    Atomics.store(words, 0, seen + 1);
  };
  scenario.thread('left', increment);
  scenario.thread('right', increment);
  scenario.finally(() => assert.ok(words[0] === 2, 'an increment was lost'));
}
