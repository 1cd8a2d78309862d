/**
 * Lock-free parallel mark&sweep, after Gao, Groote and Hesselink, "Lock-free parallel and concurrent garbage collection
 * by mark&sweep", 2007. This file has core's contract, and paper.ts the paper's operations on top of it.
 *
 * A node that is referred to from outside the collectors' graph is a source. Children are only ever added, so all that is
 * reachable during a round was reachable when it began, or is new. A round keeps both, and frees the rest. It never stops
 * a mutator, and any thread may take part in it or finish it.
 *
 * Core's `PagedHeap` makes and owns nodes. A new node is private to its maker (nursery.ts) until a pin, a link or its age
 * publishes it (publication.ts): from then on other threads may reach it, and only a round frees it.
 *
 * layout.ts has the invariants, collection.ts the round, rounds.ts the guards against delayed collectors, supply.ts when a
 * mutator joins one, and recovery.ts what follows a kill.
 */
import {
  checkInteger,
  childCount,
  HEADER,
  type Header,
  type HeapHandle,
  type HeapMap,
  type HeapStats,
  InvalidArgumentError,
  type Ref,
  ReleasedError,
} from '@termheap/core';
import {
  copyOfHeap,
  type DeadSlot,
  isDeadSlot,
  MAX_REFERENCES,
  openBuffer,
  PagedHeap,
  PREFIX,
  tooManyReferences,
} from '@termheap/core/internal';
import { heapMap, heapStats } from './census.js';
import { FORMAT, layoutOf } from './layout.js';
import { FREED, stateOf } from './nursery.js';
import type { Parameters } from './options.js';
import { type Parts, partsOn } from './parts.js';
import { pinsOf } from './pins.js';
import { recount } from './recovery.js';
import { repair } from './repair.js';
import { sameRound } from './rounds.js';
import { sortPins, verify } from './verify.js';

const { LENGTH_MASK, MAX_LENGTH } = HEADER;
const { COUNTED, LOCAL, OVERHEAD } = PREFIX;

/** Core's contract on a marksweep heap. */
export class ContractHeap extends PagedHeap {
  /** @internal */
  protected readonly parts: Parts;
  /** For `survey`: whether one of a node's pins is weak. Set it in every thread. It may only load atomically. */
  isWeaklyPinned: ((ref: Ref) => boolean) | undefined;

  /** A state of this thread's last survey, if that took place. */
  private surveyed: number | undefined = undefined;

  /** @internal */
  constructor(handle: HeapHandle, owner: number | undefined | DeadSlot) {
    const { words, parameters } = openBuffer(FORMAT, handle);
    const layout = layoutOf(parameters as Parameters);
    super(words, handle, layout, owner);
    const { slots, slot, journal, space, stock, roots, stamps } = this;
    const isWeak = (node: number): boolean => this.isWeaklyPinned?.(node as Ref) === true;
    this.isWeaklyPinned = undefined;
    this.parts = partsOn({ words, layout, slots, slot, journal, space, stock, roots, stamps }, isWeak);
    if (!isDeadSlot(owner)) stamps.publish();
  }

  override buildBorrowed(header: Header, children: ArrayLike<number>): Ref {
    const length = header & LENGTH_MASK;
    this.checkHeader(header, 0);
    // All that can fail comes before the node is made.
    const sizeClass = this.parts.layout.classOf[length + OVERHEAD];
    let nodes = 0;
    for (let i = 0; i < length; i++) if (children[i] > 0) nodes++;
    this.slow = true;
    if (this.stock.length(sizeClass) === 0) this.refillOrSweep(sizeClass);
    this.parts.holds.reserve(nodes);
    this.slow = false;
    return super.buildBorrowed(header, children);
  }

  link(node: Ref, index: number, child: Ref): void {
    this.checkNode(node);
    const at = node + 1 + checkInteger('index', index, 0, MAX_LENGTH - 1);
    if (index >= childCount(this.words[node]) || Atomics.load(this.words, at) !== 0) {
      throw new InvalidArgumentError(`link sets a child that was built as 0, and child ${index} of this node was not.`);
    }
    if (child !== 0) this.checkChild(child);
    this.publish(child);
    this.publish(node);
    // A collector may be reading the node.
    Atomics.store(this.words, at, child);
  }

  override pin(ref: Ref): void {
    this.checkOpen();
    if (ref <= 0) return;
    this.checkNode(ref);
    this.publish(ref);
    this.slow = true;
    this.countPin(this.loose, ref);
    this.slow = false;
  }

  override unpin(ref: Ref): void {
    this.checkOpen();
    if (ref <= 0) return;
    this.checkPinned(ref);
    this.removePin(ref);
  }

  override takePin(ref: Ref): Ref {
    this.checkOpen();
    if (ref <= 0) return ref;
    this.checkPinned(ref);
    this.retain(ref);
    this.removePin(ref);
    return ref;
  }

  /**
   * Runs a round that begins after this call, takes no weak pin for a source, and frees nothing. The result says whether a
   * node that has been pinned since before the call was not reached. It may err towards false. Use it before any other call.
   */
  survey(): (ref: Ref) => boolean {
    this.checkOpen();
    this.slow = true;
    const state = this.parts.collection.survey();
    this.slow = false;
    this.surveyed = state;
    return (ref) => state !== undefined && this.parts.marks.isUnreached(ref, state);
  }

  /** @internal See core's `TracingHeap`. */
  surveyStands(): boolean {
    return this.surveyed !== undefined && sameRound(this.parts.rounds.peek(), this.surveyed);
  }

  collect(): void {
    this.checkOpen();
    this.slow = true;
    this.parts.nursery.flush(false);
    this.parts.collection.wholeRound();
    this.slow = false;
  }

  stats(): HeapStats {
    this.checkOpen();
    return heapStats(this.parts);
  }

  /** A picture of the heap in `cells` equal parts. */
  inspect(cells: number): HeapMap {
    this.checkOpen();
    return heapMap(this.parts, checkInteger('cells', cells, 1, 2 ** 24));
  }

  verify(pins: Iterable<Ref> = []): void {
    this.checkOpen();
    const { slots } = this;
    const sorted = sortPins(pins);
    try {
      verify(this.parts, sorted);
    } catch (error) {
      if (slots.taken().length === 1) throw error;
      // A dead thread may have been in the middle of something. It recovers in a copy, since it may not be dead.
      const copy = copyOfHeap(FORMAT, this.handle);
      for (const slot of slots.taken()) if (slot !== this.slot) new ContractHeap(copy, { slots, slot }).recover();
      verify(new ContractHeap(copy, { slots, slot: this.slot }).parts, sorted);
    }
  }

  repair(pins: Iterable<Ref>): void {
    this.checkOpen();
    const sorted = sortPins(pins);
    for (const node of sorted) this.checkPublic(node);
    this.mendOthers();
    this.slow = true;
    repair(this.parts, sorted);
    this.slow = false;
    this.collect();
  }

  /** @internal Makes an owned or borrowed reference public, and returns it. */
  protected publish(ref: Ref): Ref {
    if (ref <= 0 || (stateOf(this.words, ref) & COUNTED) !== 0) return ref;
    this.slow = true;
    this.parts.publication.publish(ref);
    this.slow = false;
    return ref;
  }

  /** Also catches the misuse that costs nothing to see. */
  protected override checkNode(node: number): void {
    this.checkOpen();
    super.checkNode(node);
    const state = stateOf(this.words, node);
    if ((state & COUNTED) !== 0 || state === this.stamps.current) return;
    if (state === FREED) throw new ReleasedError();
    throw new ReleasedError('This node is private to another thread, which must pin or send it first.');
  }

  /** @internal */
  protected checkChild(child: number): void {
    if (child > 0) this.checkNode(child);
    else if (child === 0 || (child | 0) !== child) {
      throw new InvalidArgumentError('Expected a node or a negative 32-bit immediate. 0 stands for no node.');
    }
  }

  protected refill(sizeClass: number): void {
    if (this.parts.supply.refill(sizeClass)) return;
    // Nothing is half done.
    this.slow = false;
    throw this.parts.room.fullError(sizeClass);
  }

  protected count(to: number, node: number): void {
    const { words } = this;
    if ((stateOf(words, node) & COUNTED) !== 0) this.parts.holds.add(node, 1);
    else if (words[node + LOCAL] < MAX_REFERENCES) words[node + LOCAL]++;
    else tooManyReferences();
    words[to] = node;
  }

  protected countPin(_: number, node: number): void {
    this.parts.pins.add(node);
  }

  protected drop(at: number): void {
    this.parts.nursery.drop(at);
  }

  protected actFor(dead: DeadSlot): PagedHeap {
    return new ContractHeap(this.handle, dead);
  }

  protected mend(): void {
    const { pins, sweeper, publication } = this.parts;
    this.journal.recover();
    pins.recover();
    sweeper.recover();
    this.mendStock();
    publication.recover();
  }

  protected recover(): void {
    this.mend();
    this.roots.recover();
    recount(this.parts);
  }

  protected vacate(): void {
    const { mail, nursery, holds } = this.parts;
    mail.drain(this.slot);
    this.roots.drain((at) => nursery.drop(at));
    nursery.flush(true);
    holds.close();
  }

  private removePin(node: number): void {
    this.slow = true;
    this.parts.pins.remove(node);
    this.slow = false;
  }

  private checkPublic(node: number): void {
    super.checkNode(node);
    if ((stateOf(this.words, node) & COUNTED) === 0) {
      throw new InvalidArgumentError(`Node ${node} has never been pinned.`);
    }
  }

  private checkPinned(node: number): void {
    this.checkPublic(node);
    if (pinsOf(this.words, node) === 0) throw new InvalidArgumentError(`Node ${node} has no pin.`);
  }
}
