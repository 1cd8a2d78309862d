const TOP = 0;
const INDEX_BITS = 8;
const INDEX_MASK = 2 ** INDEX_BITS - 1;

/** Treiber's stack of the numbers from 1. A version in the top word keeps A-B-A away. */
export class Stack {
  constructor(words) {
    this.words = words;
  }

  push(node) {
    for (;;) {
      const top = Atomics.load(this.words, TOP);
      Atomics.store(this.words, node, top & INDEX_MASK);
      if (this.swing(top, node)) return;
    }
  }

  pop() {
    for (;;) {
      const top = Atomics.load(this.words, TOP);
      const node = top & INDEX_MASK;
      if (node === 0) throw new RangeError('The stack is empty.');
      if (this.swing(top, Atomics.load(this.words, node))) return node;
    }
  }

  swing(top, node) {
    const version = (top >> INDEX_BITS) + 1;
    return Atomics.compareExchange(this.words, TOP, top, (version << INDEX_BITS) | node) === top;
  }
}
