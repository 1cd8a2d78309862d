/**
 * Which nodes have one pin and no other reference. A table that keeps its nodes by pins asks, to drop those nobody uses.
 *
 * References to a public node are not counted, so the thread that asks takes a *survey*, at most once for each round:
 *
 *   1. it writes its *doubt* into the first word of each pinned node, and lists those that then have one pin
 *   2. it strikes out those that are held, or in a mailbox
 *   3. it counts the edges to the others
 *
 * Whoever adds a reference to a public node lifts the doubt afterwards. So while a node has this thread's doubt, it has no
 * reference that the survey missed: a hold turns into an edge only by a publication, which keeps it until the edge shows.
 */
import { childCount } from '@termheap/core';
import { PREFIX } from '@termheap/core/internal';
import { nodesOfPage } from './census.js';
import { doubt, isDoubtedBy, isSealed } from './doubts.js';
import { nodesOnSheet } from './holds.js';
import type { Parts } from './parts.js';
import { pinsOf } from './pins.js';
import { listedIn, mortalIn } from './spots.js';

const NONE = -1;
/** In place of a count of edges. Neither counting nor uncounting gets from here to 0. */
const STRUCK = 2 ** 30;

export class LonePins {
  /** The nodes of the last survey in ascending order, the edges to each, and where those of each page start. */
  private nodes = new Int32Array(0);
  private edges = new Int32Array(0);
  private starts: number[] = [];
  /** How many rounds had ended when it began. */
  private surveyed: number | undefined;

  constructor(private readonly parts: Parts) {}

  /** For a node that the caller keeps pinned. `true` is exact; `false` may be out of date until the next round. */
  has(node: number): boolean {
    const { words, layout, slot } = this.parts;
    const ended = Atomics.load(words, layout.roundsEnded);
    if (ended !== this.surveyed) {
      this.surveyed = undefined;
      this.survey();
      this.surveyed = ended;
    }
    const index = this.indexOf(node);
    return index !== NONE && this.edges[index] === 0 && isDoubtedBy(words, node, slot);
  }

  /** Stops counting the edges of a node whose one pin is about to go. */
  forget(node: number): void {
    const index = this.indexOf(node);
    if (index === NONE || this.edges[index] !== 0) return;
    this.edges[index] = STRUCK;
    this.countEdges(node, -1);
  }

  private survey(): void {
    const { parts } = this;
    const { words, layout, space, rounds, mail, slot } = parts;
    const nodes: number[] = [];
    this.starts = [0];
    for (let page = 0, touched = space.touched(); page < touched; page++) {
      // As in the first phase: a node that is still listed after the post is not reused.
      rounds.visit(page);
      for (const node of nodesOfPage(parts, page, listedIn)) {
        if (pinsOf(words, node) !== 1) continue;
        doubt(words, node, slot);
        if (pinsOf(words, node) === 1) nodes.push(node);
      }
      this.starts.push(nodes.length);
    }
    this.nodes = Int32Array.from(nodes);
    this.edges = new Int32Array(nodes.length);
    for (let sheet = Atomics.load(words, layout.sheetsUsed) - 1; sheet >= 0; sheet--) {
      this.strike(nodesOnSheet(words, layout, sheet));
    }
    this.strike(mail.nodes());
    for (let page = space.touched() - 1; page >= 0; page--) {
      rounds.visit(page);
      for (const node of nodesOfPage(parts, page, mortalIn)) this.countEdges(node, 1);
    }
    rounds.leave();
  }

  private strike(nodes: readonly number[]): void {
    for (const node of nodes) {
      const index = this.indexOf(node);
      if (index !== NONE) this.edges[index] = STRUCK;
    }
  }

  private countEdges(node: number, change: number): void {
    const { words } = this.parts;
    const sealed = isSealed(words, node);
    for (let at = node + childCount(words[node]); at > node; at--) {
      const child = sealed ? words[at] : Atomics.load(words, at);
      const index = child > 0 ? this.indexOf(child) : NONE;
      if (index !== NONE) this.edges[index] += change;
    }
  }

  private indexOf(node: number): number {
    const { nodes, starts } = this;
    const page = this.parts.space.pageOf(node - PREFIX.WORDS);
    if (page + 1 >= starts.length) return NONE;
    for (let low = starts[page], high = starts[page + 1]; low < high; ) {
      const middle = (low + high) >> 1;
      if (nodes[middle] === node) return middle;
      if (nodes[middle] < node) low = middle + 1;
      else high = middle;
    }
    return NONE;
  }
}
