import { checkHeap } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';
import { branchHeader, dataHeader, marksweep, ReleasedError } from '../dist/index.js';
import { STATUS } from '../dist/spots.js';
import { BINARY, chain, liveBytes, published, ring, UNARY } from './graphs.mjs';

const SMALL = { maxBytes: 2 ** 16, maxThreads: 4 };

function codeOf(action: () => unknown): unknown {
  try {
    action();
  } catch (error) {
    return (error as { code?: string }).code;
  }
  return 'no error';
}

test.each([{}, { privateBytes: 0 }, { privateBytes: 256, thresholdBytes: 0, reserveSize: 1 }])(
  "passes the kit's conformance suite with %o",
  (options) => {
    const result = checkHeap(marksweep, { seed: 4, options: { maxBytes: 2 ** 20, maxThreads: 4, ...options } });
    expect(result.operations).toBeGreaterThan(0);
  },
);

describe("the paper's operations", () => {
  test('a node keeps its data, and takes children until it has no room', () => {
    const heap = marksweep.create(SMALL);
    const leaf = heap.create(524_287);
    const node = heap.make(7, [leaf], 3);
    expect([heap.addChild(node, -5), heap.arity(node)]).toEqual([true, 2]);
    expect([heap.addChild(node, node), heap.addChild(node, leaf)]).toEqual([true, false]);
    expect([0, 1, 2, 3].map((i) => heap.getChild(node, i))).toEqual([leaf, -5, node, 0]);
    heap.unProtect(leaf);
    expect(liveBytes(heap)).toBe(4 * (7 + 6));
    expect([heap.getData(node), heap.getData(leaf), heap.arity(leaf)]).toEqual([7, 524_287, 0]);
    heap.unProtect(node);
    expect(liveBytes(heap)).toBe(0);
  });

  test('a node takes 1,020 children one by one', () => {
    const heap = marksweep.create(SMALL);
    const node = heap.create(0, 1020);
    for (let i = 1; heap.addChild(node, -i); i++) expect(heap.getChild(node, i - 1)).toBe(-i);
    expect(heap.arity(node)).toBe(1020);
  });

  test('a mailbox holds one node, outlives its sender, and is emptied with its receiver', () => {
    const receiver = marksweep.create(SMALL);
    const sender = marksweep.open(receiver.handle, 100);
    const [from, to] = [sender.process, receiver.process];
    const letter = sender.create(1);
    expect([receiver.check(from, to), receiver.receive(from)]).toEqual([true, 0]);
    expect([sender.send(letter, to), sender.send(letter, to), receiver.check(from, to)]).toEqual([true, false, false]);
    receiver.send(receiver.create(2, 1), from);
    const before = liveBytes(receiver);
    sender.close();
    expect(liveBytes(receiver)).toBe(before);
    expect(receiver.check(to, from)).toBe(true);
    expect(receiver.getData(receiver.receive(from))).toBe(1);
    receiver.unProtect(letter);
    expect(liveBytes(receiver)).toBe(16);
  });

  test('bad arguments are refused, and change nothing', () => {
    const heap = marksweep.create(SMALL);
    const node = heap.make(1, [-1], 2);
    const data = heap.buildData(dataHeader(0, 2));
    const before = liveBytes(heap);
    const invalid = [
      () => heap.create(-1),
      () => heap.create(0, 1021),
      () => heap.make(0, [node, node], 1),
      () => heap.make(0, [node, 0]),
      () => heap.make(0, [node, undefined]),
      () => heap.make(0, undefined),
      () => heap.addChild(node, 1.5),
      () => heap.addChild(-1, node),
      () => heap.getChild(node, -1),
      () => heap.getData(2 ** 31),
      () => heap.send(node, 4),
      () => heap.receive(-1),
      () => heap.link(node, 0, node),
      () => heap.link(node, 2, node),
      () => heap.link(data, 0, node),
      () => heap.link(node, 1, 1),
      () => heap.link(node, 1, node - 2 ** 32),
      () => heap.link(node, 1, Number.NaN),
      () => heap.unpin(node),
      () => heap.inspect(0),
      () => marksweep.create({ thresholdBytes: -1 }),
      () => marksweep.create({ privateBytes: 0.5 }),
    ];
    expect(invalid.map(codeOf)).toEqual(invalid.map(() => 'ERR_INVALID_ARGUMENT'));
    expect(codeOf(() => heap.make(0, Array(1021).fill(node)))).toBe('ERR_LIMIT');
    expect(liveBytes(heap)).toBe(before);
    heap.close();
    const closed = [() => heap.create(), () => heap.gCollect(), () => heap.receive(0), () => heap.getChild(node, 0)];
    expect(closed.map(codeOf)).toEqual(closed.map(() => 'ERR_CLOSED'));
  });
});

describe('private nodes', () => {
  test('are refused to another thread until they are pinned', () => {
    const maker = marksweep.create(SMALL);
    const other = marksweep.open(maker.handle, 100);
    const top = chain(maker, 2);
    const below = maker.words[top + 1];
    for (const use of [other.retain, other.pin, other.release])
      expect(() => use.call(other, below)).toThrow(ReleasedError);
    maker.pin(top);
    other.retain(below);
    other.unpin(top);
    maker.release(top);
    expect(liveBytes(other)).toBe(16);
  });

  test('hold nothing back in a thread that goes idle', () => {
    const idle = marksweep.create(SMALL);
    const document = ring(idle, 100, 0);
    idle.release(idle.build2(BINARY, document, chain(idle, 10)));
    expect(liveBytes(marksweep.open(idle.handle, 100))).toBe(0);
  });

  test.each([false, true])('a second release throws, published: %s', (publish) => {
    const heap = marksweep.create(SMALL);
    const node = heap.build1(UNARY, 0);
    heap.release(publish ? published(heap, node) : node);
    expect(() => heap.release(node)).toThrow(ReleasedError);
    expect(liveBytes(heap)).toBe(0);
  });
});

test('inspect shows private, public, free and untouched memory', () => {
  const heap = marksweep.create({ ...SMALL, privateBytes: 2 ** 16 });
  const page = () => heap.buildData(dataHeader(0, 1020));
  const [, , dropped] = [page(), published(heap, page()), page()];
  heap.release(dropped);
  heap.collect();
  const { states, cells } = heap.inspect(16);
  expect(Array.from(cells.slice(0, 4), (cell) => states[cell])).toEqual(['private', 'black', 'free', 'untouched']);
});

describe('verify finds', () => {
  const flip = (heap, node, bits) => {
    const spot = heap.parts.spots.of(node);
    Atomics.xor(heap.words, heap.parts.layout.statusStart + (spot >> 3), bits << (4 * spot));
  };
  test.each([
    ['M1', (heap, top) => flip(heap, heap.words[top + 1], STATUS.MORTAL | STATUS.LIMBO)],
    ['M2', (heap, _, layout) => heap.words.fill(0, layout.sheetsStart, layout.sheetsStart + layout.chunkWords)],
    ['M2', (heap) => heap.words[chain(heap, 1) - 2]++],
    ['M3', (heap, top) => flip(heap, top, STATUS.LISTED)],
    ['M4', (heap, top) => flip(heap, top + 40, STATUS.MORTAL)],
    ['M5', (heap, top) => Atomics.store(heap.words, top, branchHeader(0, 9))],
    ['M6', (heap, _, layout) => Atomics.store(heap.words, layout.marksStart, 77 << 16)],
  ])('a breach of %s', (invariant, damage) => {
    const heap = marksweep.create(SMALL);
    const top = published(heap, chain(heap, 2));
    heap.verify();
    damage(heap, top, heap.parts.layout);
    expect(() => heap.verify()).toThrow(invariant);
  });
});
