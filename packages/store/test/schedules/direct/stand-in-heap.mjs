// A heap of childless nodes, with just what the tables need. It costs a search one step for each change of a count, and
// throws when a node that is free is used or a pin that is not there is removed.
import assert from 'node:assert/strict';
import { InvalidArgumentError } from '@termheap/core';

const NODE_WORDS = 8;
/** Each slot takes its new nodes from a region of its own. */
const REGION_WORDS = 64;
/** In words that nobody has written. It looks like a marked link. */
const POISON = -0x5eadbee0;

/** What all slots share. */
export class Memory {
  /** Each node that is not free, with its number of pins. */
  pins = new Map();

  constructor(slots) {
    const length = (slots + 1) * REGION_WORDS;
    const buffer = new SharedArrayBuffer(2 * 4 * length);
    this.words = new Int32Array(buffer, 0, length).fill(POISON);
    /** At each node, its pins and owned references together. */
    this.counts = new Int32Array(buffer, 4 * length, length);
  }

  /** One for each pin. */
  pinned() {
    return [...this.pins].flatMap(([node, pins]) => new Array(pins).fill(node));
  }
}

/** One slot's view. A thread is killed only before a shared write, so the notes after one are made with it or not at all. */
export class StandInHeap {
  /** Whether `takePin` throws, as it does when a thread owns too much. */
  refuses = false;
  #owned = [];
  /** A node is used again by the slot that freed it, as soon as may be. */
  #stock = [];
  #fresh;
  #steps = 0;

  constructor(memory, slot) {
    this.memory = memory;
    this.words = memory.words;
    this.refLimit = memory.words.length;
    this.slot = slot;
    this.#fresh = slot * REGION_WORDS;
  }

  buildData(header) {
    if (this.#stock.length === 0) this.#fresh += NODE_WORDS;
    assert.ok(this.#fresh <= (this.slot + 1) * REGION_WORDS, 'the scenario makes too many nodes');
    const node = this.#stock.pop() ?? this.#fresh;
    this.words[node] = header;
    this.memory.counts[node] = 1;
    this.memory.pins.set(node, 0);
    this.#owned.push(node);
    return node;
  }

  retain(ref) {
    if (ref <= 0) return ref;
    this.#count(ref, 1);
    this.#owned.push(ref);
    return ref;
  }

  release(ref) {
    if (ref <= 0) return;
    const left = this.#count(ref, -1);
    this.#disown(ref);
    if (left === 0) this.#free(ref);
  }

  pin(ref) {
    if (ref <= 0) return;
    this.#count(ref, 1);
    this.#notePin(ref, 1);
  }

  unpin(ref) {
    assert.ok(ref !== 0, 'a pin was removed that was never made');
    if (ref < 0) return;
    const left = this.#count(ref, -1);
    this.#notePin(ref, -1);
    if (left === 0) this.#free(ref);
  }

  pinData(ref) {
    this.#count(ref, 0);
    this.#disown(ref);
    this.#notePin(ref, 1);
  }

  takePin(ref) {
    if (this.refuses) throw new InvalidArgumentError('The heap refuses.');
    if (ref <= 0) return ref;
    this.#count(ref, 0);
    this.#notePin(ref, -1);
    this.#owned.push(ref);
    return ref;
  }

  pinSteps() {
    return this.#steps;
  }

  isOnlyPinned(ref) {
    const count = Atomics.load(this.memory.counts, ref);
    assert.ok(this.memory.pins.get(ref) > 0, 'a sweep asked about a node with no pin');
    return count === 1;
  }

  dropChildren() {}

  collect() {}

  releaseAll() {
    while (this.#owned.length > 0) this.release(this.#owned.at(-1));
  }

  #count(node, change) {
    const before = Atomics.add(this.memory.counts, node, change);
    assert.ok(before > 0, 'a node was used after it was freed');
    return before + change;
  }

  #notePin(node, change) {
    const pins = this.memory.pins.get(node) + change;
    assert.ok(pins >= 0, 'a pin was removed twice');
    this.memory.pins.set(node, pins);
    this.#steps++;
  }

  #disown(node) {
    assert.ok(this.#owned.includes(node), 'a node was released twice');
    this.#owned.splice(this.#owned.indexOf(node), 1);
  }

  /** The first words are overwritten, and the others written as they are, which races a reader but is no point of a kill. */
  #free(node) {
    const { words } = this;
    this.memory.pins.delete(node);
    this.#stock.push(node);
    words.fill(POISON, node, node + 2);
    words.copyWithin(node + 2, node + 2, node + NODE_WORDS);
  }
}

/** The table of interned nodes sweeps this one as it does a heap that traces. */
export class TracingStandInHeap extends StandInHeap {
  survey() {
    return (node) => Atomics.load(this.memory.counts, node) === 1 && this.isWeaklyPinned(node);
  }

  surveyStands() {
    return true;
  }

  usedWords() {
    return NODE_WORDS;
  }
}
