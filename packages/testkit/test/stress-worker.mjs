import { threadId } from 'node:worker_threads';

const [OWNER, STEPS, CLOSES] = [0, 1, 2];

export default function start({ data: { buffer, behaviour }, lane, corrupt }) {
  const words = new Int32Array(buffer, 16 * lane, 3);
  if (Atomics.compareExchange(words, OWNER, 0, threadId) !== 0) corrupt(`lane ${lane} was not reaped`);
  return {
    step() {
      if (behaviour === 'throws') throw new Error('out of order');
      if (behaviour === 'exits') process.exit(0);
      if (behaviour === 'hangs') Atomics.wait(words, CLOSES, 0);
      Atomics.wait(words, CLOSES, 0, 1);
      Atomics.add(words, STEPS, 1);
      return 3;
    },
    close: () => void Atomics.add(words, CLOSES, 1),
  };
}
