// What the scenarios share. A page holds two unary nodes or one binary node, and has one mark word.
import assert from 'node:assert/strict';
import { branchHeader, HEADER, marksweep } from '../dist/index.js';
import { STATUS } from '../dist/spots.js';
import { untilFull } from './graphs.mjs';

const PAGE_BYTES = 32;
const NODE_BYTES = 20;
export const LEAF = -1;
const FIRST_ID = 10;

/** A heap, and the checks that every scenario ends with. Each node fills a page, and its tag says which node it is. */
export class World {
  pins = [];
  settle = undefined;

  constructor(scenario, pages, options = {}) {
    this.scenario = scenario;
    this.main = marksweep.create({
      maxBytes: pages * PAGE_BYTES,
      pageBytes: PAGE_BYTES,
      maxThreads: 6,
      reserveSize: 1,
      thresholdBytes: 2 ** 20,
      privateBytes: 2 ** 20,
      ...options,
    });
    this.words = this.main.words;
    this.opened = [];
  }

  /** Threads are started in the order in which their views are opened. */
  open() {
    const heap = marksweep.open(this.main.handle, FIRST_ID + this.opened.length);
    this.opened.push(heap);
    return heap;
  }

  collectors(count, rounds = 1, options = {}) {
    for (let i = 0; i < count; i++) {
      const heap = this.open();
      const collect = () => {
        for (let round = 0; round < rounds; round++) heap.gCollect();
      };
      this.scenario.thread(`collector ${i + 1}`, collect, options);
    }
  }

  /** Follows first children, and checks the tags on the way. */
  expectPath(top, ...tags) {
    let node = top;
    for (const tag of tags) {
      assert.equal(this.words[node] >> HEADER.TAG_SHIFT, tag, `node ${node} was overwritten`);
      node = this.words[node + 1];
    }
  }

  /** In the end nothing reachable is free, and unless a thread was stopped, exactly `nodes` nodes are in use. */
  expectInTheEnd(nodes) {
    this.scenario.finally(() => {
      this.main.verify(this.pins);
      this.main.collect();
      this.main.verify(this.pins);
      if (this.scenario.threads.some((thread) => thread.state !== 'done')) return;
      assert.equal(this.main.stats().usedBytes, nodes * NODE_BYTES);
    });
  }

  /** Whoever is killed is reaped by a new thread, beside the others. Call it after opening the threads' views. */
  reapTheKilled(reapers = 2) {
    const first = this.scenario.threads.length;
    const heaps = Array.from({ length: reapers }, () => this.open());
    this.scenario.onKill((thread, dead) => heaps[thread.index - first].reap(FIRST_ID + dead.index, this.settle));
  }

  /** Says that these views pin and unpin a node in turn, so that a reaper can remove a pin that one of them leaves. */
  takesTurnsPinning(ref, ...heaps) {
    const before = new Map(heaps.map((heap) => [heap.slot, heap.pinSteps()]));
    this.settle = (dead) => {
      if (before.has(dead.slot) && (dead.pinSteps() - before.get(dead.slot)) % 2 !== 0) dead.unpin(ref);
    };
  }

  /** In the end the dead are reaped twice, the living close, and with no repair every cell can be used again. */
  expectNothingLost(last = () => {}) {
    this.scenario.finally(() => {
      const { main } = this;
      main.verify(this.pins);
      for (const thread of this.scenario.threads) {
        if (thread.state === 'killed') main.reap(FIRST_ID + thread.index, this.settle);
      }
      for (const [index, heap] of this.opened.entries()) {
        if (this.scenario.threads[index]?.state === 'killed') assert.equal(main.reap(heap.threadId), false);
        else heap.close();
      }
      main.verify(this.pins);
      last();
      main.collect();
      main.verify();
      assert.deepEqual([main.stats().usedBytes, main.stats().threads], [0, 1], 'memory leaked');
      assert.equal(untilFull(() => unary(main, 0)).length * 16, main.stats().capacityBytes, 'memory is out of reach');
    });
  }
}

export function unary(heap, tag, child = LEAF) {
  return heap.build1(branchHeader(tag, 1), child);
}

export function isMortal(heap, ref) {
  return (heap.parts.spots.statusOf(ref) & STATUS.MORTAL) !== 0;
}

export function node(heap, tag, child = LEAF) {
  return heap.build2(branchHeader(tag, 2), child, LEAF);
}

/** A public path with these tags, whose nodes are made in the order of their tags, and so lie in that order. */
export function path(heap, tags, closed = false) {
  const nodes = new Map([...tags].sort().map((tag) => [tag, node(heap, tag, 0)]));
  const last = closed ? nodes.get(tags[0]) : LEAF;
  for (const [i, tag] of tags.entries()) heap.link(nodes.get(tag), 0, nodes.get(tags[i + 1]) ?? last);
  for (const tag of tags.slice(1)) heap.release(nodes.get(tag));
  return nodes.get(tags[0]);
}
