import { cas, decrement, increment, propose } from '../../dist/index.js';
import { sharedWords } from './shared.mjs';

const word = { cas, increment, decrement, propose };

class Word {
  value = 0;
  cas(expected, next) {
    if (this.value !== expected) return false;
    this.value = next;
    return true;
  }
  increment() {
    return ++this.value;
  }
  decrement() {
    return --this.value;
  }
  propose(value) {
    this.value ||= value;
    return this.value;
  }
}

const PROGRAMS = [
  [['propose', 5], ['increment']],
  [['cas', 0, 1], ['decrement']],
  [['increment'], ['propose', 7]],
];

export default function (s) {
  const words = sharedWords(1);
  for (const [i, program] of PROGRAMS.entries()) {
    s.thread(`t${i}`, (t) => {
      for (const [name, ...args] of program) t.operation(name, args, () => word[name](words, 0, ...args));
    });
  }
  for (const name of Object.keys(word)) s.bound(name, 1);
  s.linearizable(() => new Word());
}
