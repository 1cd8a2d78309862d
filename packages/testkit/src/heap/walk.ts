/** A random walk over all operations of a heap, by several threads in turn, in step with the oracle. */
import assert from 'node:assert/strict';
import type { Random } from '../random.js';
import { codeOf, type HeapLike, headerOf, LENGTH_MASK, TAGS } from './contract.js';
import { Oracle, type Owner } from './oracle.js';

export interface Subject {
  readonly cycles: boolean;
  readonly maxLength: number;
  create(): HeapLike;
  /** Opens the heap under an id that has not been used. */
  open(heap: HeapLike): HeapLike;
  /** What `usedBytes` counts for a node with this header. */
  bytesOf(header: number): number;
}

const OWNERS = 3;
/** Above these, the walk gives up references more than it takes them. */
const CROWDED_ROOTS = 40;
const CROWDED_PINS = 12;
const AUDIT_EVERY = 100;
const IMMEDIATES = 1000;
const LONGEST_BORROW = 4;
const REMEMBERED = 12;

export class Walk {
  /** The latest calls, for the report of a failure. */
  readonly recent: string[] = [];
  nodes = 0;
  cycles = 0;
  private readonly oracle = new Oracle();
  private readonly moves: ((owner: Owner) => void)[];

  constructor(
    private readonly subject: Subject,
    private readonly random: Random,
  ) {
    const first = subject.create();
    this.oracle.owners.push({ heap: first, owned: [] });
    while (this.oracle.owners.length < Math.min(OWNERS, first.stats().maxThreads)) {
      this.oracle.owners.push({ heap: subject.open(first), owned: [] });
    }
    const weighted: [weight: number, move: (owner: Owner) => void][] = [
      [60, (owner) => this.build(owner, this.children(owner, this.length()))],
      [16, (owner) => this.buildData(owner)],
      [subject.cycles ? 10 : 0, (owner) => this.buildCycle(owner)],
      [24, (owner) => this.retain(owner, this.borrow(owner))],
      [50, (owner) => this.release(owner)],
      [14, (owner) => this.pin(owner)],
      [12, (owner) => this.unpin(owner)],
      [4, (owner) => this.releaseBorrowed(owner)],
      [3, (owner) => this.call(owner, 'collect').collect()],
      [1, (owner) => this.replace(owner)],
      [1, (owner) => this.repair(owner)],
    ];
    this.moves = weighted.flatMap(([weight, move]) => Array.from({ length: weight }, () => move));
  }

  run(operations: number): void {
    const { owners, pins } = this.oracle;
    for (let i = 1; i <= operations; i++) {
      const owner = this.pick(owners);
      try {
        this.pick(this.moves)(owner);
      } catch (error) {
        // A full heap must have changed nothing, which the audit shows.
        if (codeOf(error) !== 'ERR_HEAP_FULL') throw error;
        this.audit();
        assert.ok(this.oracle.reachable().size > 0, 'the heap is full although nothing is reachable');
        while (owner.owned.length > 0) this.release(owner);
      }
      while (owner.owned.length > CROWDED_ROOTS) this.release(owner);
      while (pins.length > CROWDED_PINS) this.unpin(this.pick(owners));
      if (i % AUDIT_EVERY === 0) this.audit();
    }
    while (pins.length > 0) this.unpin(owners[0]);
    for (const owner of owners) while (owner.owned.length > 0) this.release(owner);
    this.audit();
    for (const { heap } of owners) heap.close();
  }

  private pick<T>(items: readonly T[]): T {
    return items[this.random.below(items.length)];
  }

  private take(items: number[]): number {
    return items.splice(this.random.below(items.length), 1)[0];
  }

  /** Notes a call, and returns the heap to make it on. */
  private call({ heap }: Owner, name: string, ...args: unknown[]): HeapLike {
    if (this.recent.push(`thread ${heap.threadId}: ${name}(${args.join(', ').slice(0, 60)})`) > REMEMBERED)
      this.recent.shift();
    return heap;
  }

  /** Mostly short, and now and then anything up to the longest. */
  private length(): number {
    const limit = this.pick([3, 3, 3, 3, 3, 3, 8, 8, 24, this.random.below(8) === 0 ? Infinity : 3]);
    return this.random.below(Math.min(limit, this.subject.maxLength) + 1);
  }

  /** A node that the owner can reach from its own references or from a pin, or else an immediate. */
  private borrow(owner: Owner): number {
    const roots = [...owner.owned, ...this.oracle.pins];
    if (roots.length === 0) return 0;
    let ref = this.pick(roots);
    for (let depth = this.random.below(LONGEST_BORROW); depth > 0; depth--)
      ref = this.pick(this.oracle.children(ref)) ?? ref;
    return ref;
  }

  /** Children to hand over: immediates, references that the owner has, and new ones to nodes that it can reach. */
  private children(owner: Owner, length: number): number[] {
    const spare = owner.owned.slice();
    return Array.from({ length }, () => {
      const kind = this.random.below(Math.max(3, length));
      if (kind === 0 && spare.length > 0) return this.take(spare);
      return kind === 1 ? this.retain(owner, this.borrow(owner)) : 0 - this.random.below(IMMEDIATES);
    });
  }

  private build(owner: Owner, children: number[]): number {
    const header = headerOf(this.random.below(TAGS), children.length);
    const [first, second] = children;
    const short = this.random.below(2) === 0;
    const padding = new Array<number>(this.random.below(3)).fill(0);
    let ref: number;
    if (short && children.length === 1) ref = this.call(owner, 'build1', header, first).build1(header, first);
    else if (short && children.length === 2)
      ref = this.call(owner, 'build2', header, first, second).build2(header, first, second);
    else
      ref = this.call(owner, 'build', header, `[${children}]`).build(
        header,
        [...padding, ...children, 0],
        padding.length,
      );
    this.adopt(owner, ref, header, children);
    for (const child of children) if (child > 0) owner.owned.splice(owner.owned.indexOf(child), 1);
    return ref;
  }

  private buildData(owner: Owner): void {
    const header = headerOf(this.random.below(TAGS), this.length(), true);
    // Words that look like references must not keep anything alive.
    const word = (): number => (this.random.below(4) === 0 ? this.borrow(owner) : this.random.below(2 ** 32) | 0);
    const data = Array.from({ length: header & LENGTH_MASK }, word);
    const ref = this.call(owner, 'buildData', header).buildData(header);
    owner.heap.words.set(data, ref + 1);
    this.adopt(owner, ref, header, data);
  }

  private buildCycle(owner: Owner): void {
    const last = this.build(owner, [0, ...this.children(owner, Math.min(1, this.subject.maxLength - 1))]);
    let first = last;
    for (let links = this.random.below(4); links > 0; links--) first = this.build(owner, [first]);
    const heap = this.call(owner, 'link', last, 0, first);
    assert.ok(heap.link, 'a collector of cycles has no link');
    heap.link(last, 0, first);
    this.oracle.node(last).contents[0] = first;
    this.cycles++;
  }

  private adopt(owner: Owner, ref: number, header: number, contents: number[]): void {
    this.oracle.add(ref, { header, contents });
    this.oracle.checkNode(owner.heap.words, ref);
    owner.owned.push(ref);
    this.nodes++;
  }

  private retain(owner: Owner, ref: number): number {
    assert.equal(this.call(owner, 'retain', ref).retain(ref), ref, 'retain must return its argument');
    if (ref > 0) owner.owned.push(ref);
    return ref;
  }

  private release(owner: Owner): void {
    const ref = this.take(owner.owned) ?? 0;
    this.call(owner, 'release', ref).release(ref);
  }

  private releaseBorrowed(owner: Owner): void {
    const ref = this.borrow(owner);
    if (ref <= 0 || owner.owned.includes(ref)) return;
    const heap = this.call(owner, 'release', ref);
    assert.throws(
      () => heap.release(ref),
      { code: 'ERR_RELEASED' },
      'releasing a borrowed node must throw ERR_RELEASED',
    );
  }

  private pin(owner: Owner): void {
    const ref = this.borrow(owner);
    this.call(owner, 'pin', ref).pin(ref);
    if (ref > 0) this.oracle.pins.push(ref);
  }

  private unpin(owner: Owner): void {
    const ref = this.take(this.oracle.pins) ?? 0;
    this.call(owner, 'unpin', ref).unpin(ref);
  }

  /** Ends a thread, by `close` or by another's `reap`, and opens a new one. */
  private replace(owner: Owner): void {
    const { owners } = this.oracle;
    const other = owners.find((candidate) => candidate !== owner);
    if (other === undefined) return;
    const { threadId } = owner.heap;
    if (this.random.below(2) === 0) this.call(owner, 'close').close();
    else assert.equal(this.call(other, 'reap', threadId).reap(threadId), true, 'reap must find an open thread');
    assert.equal(
      this.call(other, 'reap', threadId).reap(threadId),
      false,
      'reap must find nothing of a thread that is gone',
    );
    owner.owned.length = 0;
    owners[owners.indexOf(owner)] = { heap: this.subject.open(other.heap), owned: [] };
  }

  /** Forgets a pin, as a thread does that is killed before it records one. */
  private repair(owner: Owner): void {
    const { pins } = this.oracle;
    this.take(pins);
    this.call(owner, 'verify', `[${pins}]`).verify(pins);
    this.call(owner, 'repair', `[${pins}]`).repair(pins);
    this.audit();
  }

  private audit(): void {
    const { oracle } = this;
    const { owners, pins } = oracle;
    const reader = this.pick(owners);
    this.call(reader, 'verify', `[${pins}]`).verify(pins);
    for (const owner of owners) this.call(owner, 'collect').collect();
    let bytes = 0;
    for (const ref of oracle.reachable()) {
      oracle.checkNode(reader.heap.words, ref);
      bytes += this.subject.bytesOf(oracle.node(ref).header);
    }
    const { usedBytes, threads } = reader.heap.stats();
    assert.ok(usedBytes === bytes, `${usedBytes} bytes are in use after collect, and ${bytes} are reachable`);
    assert.ok(threads === owners.length, `stats counts ${threads} threads, and ${owners.length} are open`);
    this.call(reader, 'verify', `[${pins}]`).verify(pins);
  }
}
