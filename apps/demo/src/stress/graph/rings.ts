/**
 * Workers rewire one cyclic graph. Each shared root holds a ring, and any member may point across into another ring.
 *
 * A member carries a random stamp, the stamp of the next member, and a checksum of the two. One that is freed too soon,
 * or moved badly, gets other words, which its holder or its predecessor notices.
 */
import type { HeapHandle } from '@termheap/core';
import type { Workload } from '../workload.js';
import { type Graph, type GraphKind, SHAPE } from './heaps.js';

const [NEXT, ACROSS] = [0, 1];
const [STAMP, NEXT_STAMP, CHECKSUM] = [0, 1, 2];
/** A heap may take more for a node than its fields, so the turnover that is reported is a lower bound. */
const NODE_BYTES = (SHAPE.EDGES + SHAPE.WORDS) * Int32Array.BYTES_PER_ELEMENT;
const STAMPS = 2 ** 24;
const MAX_RING = 12;
const WALK = 6;

class Rings<Node> {
  /** The nodes of the operation under way, so that one which fails half way gives them all up. */
  private readonly held: Node[] = [];

  constructor(
    private readonly graph: Graph<Node>,
    private readonly corrupt: (message: string) => void,
  ) {}

  /** Replaces one ring, and rewires along a random path. Returns the number of new nodes. */
  rewire(random: (limit: number) => number): number {
    const { graph } = this;
    const stamps = Array.from({ length: 1 + random(MAX_RING) }, () => 1 + random(STAMPS));
    const ring = stamps.map(() => this.hold(graph.create()));
    ring.forEach((node, i) => {
      const next = (i + 1) % ring.length;
      graph.set(node, STAMP, stamps[i]);
      graph.set(node, NEXT_STAMP, stamps[next]);
      graph.set(node, CHECKSUM, stamps[i] + 2 * stamps[next]);
      graph.redirect(node, NEXT, ring[next]);
    });
    // Half of the new rings take the place of one that is then held by this thread alone.
    const root = random(SHAPE.ROOTS);
    let node = this.hold(graph.load(root)) ?? ring[0];
    graph.store(random(2) === 0 ? root : random(SHAPE.ROOTS), ring[0]);
    for (let step = 0; step < WALK; step++) {
      const across = this.hold(graph.follow(node, ACROSS));
      if (across !== null) graph.redirect(node, ACROSS, null);
      node = across ?? this.next(node) ?? ring[0];
    }
    graph.redirect(node, ACROSS, ring[0]);
    if (random(2) === 0) graph.redirect(ring[0], ACROSS, node);
    this.next(node);
    return ring.length;
  }

  /** Checks the ring at a root, and takes it out. */
  remove(root: number): void {
    let node = this.hold(this.graph.load(root));
    this.graph.store(root, null);
    for (let step = 0; step < MAX_RING && node !== null; step++) node = this.next(node);
    this.releaseAll();
  }

  releaseAll(): void {
    for (const node of this.held.splice(0)) this.graph.release(node);
  }

  /** Checks a member, and returns the one after it. */
  private next(node: Node): Node | null {
    const { graph } = this;
    const next = this.hold(graph.follow(node, NEXT));
    const [stamp, nextStamp] = [graph.get(node, STAMP), graph.get(node, NEXT_STAMP)];
    if (next === null || graph.get(node, CHECKSUM) !== stamp + 2 * nextStamp || graph.get(next, STAMP) !== nextStamp) {
      this.corrupt(`the node stamped ${stamp} does not fit its ring`);
    }
    return next;
  }

  private hold<T extends Node | null>(node: T): T {
    if (node !== null) this.held.push(node as Node);
    return node;
  }
}

export function ringWorkload<Node>(kind: GraphKind<Node>): Workload {
  return {
    defaultBytes: 2 ** 19,
    create(options) {
      const graph = kind.create(options);
      const { heap } = graph;
      return {
        handle: heap.handle,
        reap: (threadId) => void heap.reap(threadId),
        empty(corrupt) {
          heap.verify();
          heap.collect();
          const rings = new Rings(graph, corrupt);
          for (let root = 0; root < SHAPE.ROOTS; root++) rings.remove(root);
        },
        usedBytes() {
          heap.collect();
          return heap.stats().usedBytes;
        },
        repair: () => heap.repair(),
      };
    },
    open(handle, { random, corrupt }) {
      const graph = kind.open(handle as HeapHandle);
      const rings = new Rings(graph, corrupt);
      return {
        step() {
          try {
            return rings.rewire(random) * NODE_BYTES;
          } finally {
            rings.releaseAll();
          }
        },
        rest: graph.rest,
        close: () => graph.heap.close(),
      };
    },
  };
}
