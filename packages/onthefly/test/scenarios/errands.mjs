/** What threads do beside rewiring a graph: watching, joining, leaving, and taking over a collection. */
import assert from 'node:assert/strict';
import { createHeap, HeapFullError, openHeap } from '../../dist/index.js';
import { CHUNK_GROUPS, CYCLE, GROUP_NODES, PHASES } from '../../dist/layout.js';

const NODE_BYTES = 8;
const CHUNK_NODES = CHUNK_GROUPS * GROUP_NODES;
const SHAPE = { edges: 1, sharedRoots: 1, maxRoots: 2, markStack: 0, assist: false };

/** Returns `count` views of a new heap, none of which is a mutator yet. */
export function views(count, nodes = 2) {
  const first = createHeap({ ...SHAPE, maxBytes: nodes * NODE_BYTES, maxThreads: count });
  return [first, ...Array.from({ length: count - 1 }, (_, i) => openHeap(first.handle, 11 + i))];
}

/** Runs `work` with a stack overflow where it uses `owner[key]`. */
export function overflowAt(owner, key, work) {
  const value = owner[key];
  const get = () => {
    throw new RangeError('Maximum call stack size exceeded');
  };
  Object.defineProperty(owner, key, { get });
  try {
    work();
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  Object.defineProperty(owner, key, { value, writable: true });
}

function stepUntil(heap, phase) {
  while (heap.progress().phase !== phase) heap.step(1);
}

const READINGS = {
  progress: (heap) => heap.progress(),
  stats: (heap) => heap.stats(),
  inspect: (heap) => heap.inspect(1),
};

/** A thread takes a reading while the other makes the heap's first node, and collects. */
export function watching(s, reading) {
  const [worker, watcher] = views(2);
  s.thread('work', () => {
    worker.allocate();
    worker.collect();
  });
  s.thread('watch', () => READINGS[reading](watcher));
}

/** Whoever sees that a collection is over also sees it counted. */
export function finishing(s) {
  const [collector, watcher] = views(2);
  collector.allocate();
  stepUntil(collector, 'append');
  s.thread('collect', () => collector.step());
  s.thread('watch', () => {
    const { phase, cycles } = watcher.progress();
    assert.ok(phase !== 'idle' || cycles === 1, 'a finished collection is not counted');
  });
}

/** A pass counts each thread that has become a mutator: either at its start, or as one that joined since. */
export function joining(s, joiners) {
  const [collector, ...others] = views(1 + joiners);
  const { words, layout } = collector;
  collector.allocate();
  const cycle = (word) => words[layout.cycleStart + word];
  s.thread('collect', () => collector.step(1), { immortal: true });
  for (const [i, heap] of others.entries()) s.thread(`join ${i}`, () => heap.storeShared(0, null));
  s.finally(() => {
    assert.equal(PHASES[cycle(CYCLE.PHASE)], 'roots');
    const counted = cycle(CYCLE.MUTATORS) + words[layout.joins] - cycle(CYCLE.JOINS);
    assert.ok(counted >= s.threads.filter(({ state }) => state === 'done').length, 'a mutator is not counted');
  });
}

/** A step overflows the stack, and then two threads want to take the next. With `early` it did so before they start. */
export function takingOver(s, early) {
  const heaps = views(2);
  const fail = () => overflowAt(heaps[0].collector, 'serial', () => heaps[0].step(1));
  if (early) fail();
  s.thread('first', early ? () => heaps[0].step(1) : fail);
  s.thread('second', () => heaps[1].step(1));
  s.finally(() => assert.ok(heaps[0].collect(), 'the collector is still taken'));
}

/** A thread reaps a collector that died inside a step, while another tries to take a step. */
export function dismissing(s) {
  const [reaper, dead, other] = views(3);
  reaper.words[reaper.layout.cycleStart + CYCLE.RUNNER] = dead.slots.slot + 1;
  s.thread('reap', () => reaper.reap(dead.threadId));
  s.thread('step', () => other.step(1));
}

/** Threads turn to three untouched chunks, of six. Each gets its own, and together they make a collection due. */
export function spreading(s) {
  const [one, ...two] = views(3, 6 * CHUNK_NODES);
  s.thread('one', () => one.allocate());
  s.thread('two', () => two.map((heap) => heap.allocate()));
  s.finally(() => {
    one.verify();
    assert.ok(one.progress().due, 'half the heap is handed out, and no collection is due');
  });
}

/** Two threads find the heap full while a third runs the collector. */
export function starving(s) {
  const [collector, ...others] = views(3);
  collector.allocate();
  collector.allocate();
  s.thread('collect', () => collector.step(1));
  for (const [i, heap] of others.entries()) {
    s.thread(`allocate ${i}`, () => {
      try {
        heap.allocate();
      } catch (error) {
        if (error instanceof HeapFullError) return;
        throw error;
      }
      assert.fail('the heap took more than it holds');
    });
  }
}

/** One thread writes a node's data while another reads it. */
export function rewriting(s) {
  const [writer, reader] = views(2);
  const written = writer.allocate(1);
  writer.storeShared(0, written);
  const read = reader.loadShared(0);
  s.thread('write', () => writer.setData(written, 0, 2));
  s.thread('read', () => assert.ok([1, 2].includes(reader.getData(read))));
}

/** A thread opens the heap while another closes it, and may get the same slot. It allocates, retains and keeps a node. */
export function succeeding(s) {
  const [auditor, leaver, third] = views(3);
  third.close();
  leaver.allocate();
  s.thread('close', () => leaver.close());
  s.thread('open', () => {
    const heap = openHeap(auditor.handle, 20);
    const first = heap.allocate();
    heap.retain(first);
    heap.release(first);
  });
  s.finally(() => {
    auditor.collect();
    auditor.verify();
    assert.equal(auditor.stats().usedBytes, NODE_BYTES);
  });
}

/** A mutator follows an edge to a node that the first pass left white, while the collector counts. */
export function counting(s) {
  const [heap, collector] = views(2, 3);
  let head = null;
  for (let i = 0; i < 3; i++) {
    const next = heap.allocate(i, [head]);
    heap.release(head);
    head = next;
  }
  heap.storeShared(0, head);
  heap.release(head);
  stepUntil(collector, 'propagate');
  collector.step(1);
  const first = heap.loadShared(0);
  const second = heap.follow(first, 0);
  heap.release(first);
  s.thread('follow', () => heap.follow(second, 0));
  s.thread('collect', () => collector.step(1));
}

/** A mutator takes a free node while the collector frees the one beside it. */
export function appending(s) {
  const [heap, collector] = views(2);
  heap.release(heap.allocate());
  stepUntil(collector, 'append');
  s.thread('allocate', () => heap.allocate());
  s.thread('collect', () => collector.step(1));
  s.finally(() => {
    heap.verify();
    assert.equal(heap.stats().usedBytes, NODE_BYTES);
  });
}
