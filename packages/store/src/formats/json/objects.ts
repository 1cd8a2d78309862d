/** Makes objects whose keys are known only after their values, as in a text. */
import { SIZE, TAG } from '../../nodes/layout.js';
import type { Stack } from '../../nodes/stack.js';
import { closeVector, itemAt, packItems } from '../../nodes/vectors.js';
import { IntList } from './ints.js';
import { areFinal, inKeyOrder, lastOfEach } from './key-order.js';
import type { Sharing } from './sharing.js';

const { WIDTH } = SIZE;
const { DICTIONARY, RECORD, TABLE, VECTOR } = TAG;

export class Objects {
  /** The keys of all open objects, borrowed from `sharing`. */
  readonly keys = new IntList();

  constructor(
    private readonly stack: Stack,
    private readonly sharing: Sharing,
  ) {}

  /** Call this after each value that is pushed. The values stay loose for as long as they may fit in a record. */
  packValues(count: number): void {
    if (count <= WIDTH) return;
    if (count === WIDTH + 1) this.packUnderTop();
    else packItems(this.stack, count);
  }

  /** Replaces the last `count` keys, and as many values on the stack, by their object. */
  close(count: number): void {
    const { stack, sharing, keys } = this;
    const { items, length: end } = keys;
    const start = end - count;
    const tag = count > WIDTH ? TABLE : VECTOR;
    const known = sharing.findList(tag, items, start, end);
    if (known === 0 && !areFinal(stack.words, items, start, end)) {
      this.rearrange(count);
      return;
    }
    if (tag === TABLE) closeVector(stack, count);
    if (known === 0) sharing.addList(tag, items, start, end);
    else stack.pushBorrowed(known);
    this.stack.sink(tag === TABLE ? 1 : count);
    if (tag === TABLE) stack.node(DICTIONARY, 2);
    else stack.node(RECORD, 1 + count);
    keys.length = start;
  }

  private packUnderTop(): void {
    this.stack.sink(WIDTH);
    packItems(this.stack, WIDTH);
    this.stack.sink(1);
  }

  /** `close` for keys that repeat or are out of order. */
  private rearrange(count: number): void {
    const { stack, keys } = this;
    const { words } = stack;
    const start = keys.length - count;
    const positions = inKeyOrder(words, keys.items, start, lastOfEach(keys.items, start, keys.length));
    if (count === WIDTH) packItems(stack, count);
    const values = closeVector(stack, count);
    keys.items.set(
      positions.map((position) => keys.items[start + position]),
      start,
    );
    keys.length = start + positions.length;
    for (let i = 0; i < positions.length; i++) {
      stack.pushBorrowed(itemAt(words, values, positions[i]));
      this.packValues(i + 1);
    }
    this.close(positions.length);
    this.stack.sink(1);
    // A value that was replaced may have the only copy of a string that is remembered.
    if (positions.length < count) this.sharing.hold();
    else stack.heap.release(stack.pop());
  }
}
