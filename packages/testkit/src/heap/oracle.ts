/** A plain graph that says what a heap must hold. */
import assert from 'node:assert/strict';
import { type HeapLike, isData } from './contract.js';

export interface Node {
  readonly header: number;
  /** Children or data. */
  readonly contents: number[];
}

/** One thread's view of the heap, and a reference for each time that it owns a node. */
export interface Owner {
  readonly heap: HeapLike;
  readonly owned: number[];
}

export class Oracle {
  readonly owners: Owner[] = [];
  readonly pins: number[] = [];
  /** Holds garbage too, until its place is used again. */
  private readonly nodes = new Map<number, Node>();

  node(ref: number): Node {
    return this.nodes.get(ref) as Node;
  }

  children(ref: number): number[] {
    const { header, contents } = this.node(ref);
    return isData(header) ? [] : contents.filter((child) => child > 0);
  }

  reachable(): Set<number> {
    const found = new Set([...this.pins, ...this.owners.flatMap(({ owned }) => owned)]);
    for (const ref of found) for (const child of this.children(ref)) found.add(child);
    return found;
  }

  /** Records a node that has just been built. */
  add(ref: number, node: Node): void {
    assert.ok(Number.isInteger(ref) && ref > 0, `${ref} is no reference to a node`);
    assert.ok(!this.nodes.has(ref) || !this.reachable().has(ref), `node ${ref} was handed out again while reachable`);
    this.nodes.set(ref, node);
  }

  checkNode(words: Int32Array, ref: number): void {
    const { header, contents } = this.node(ref);
    const found = [...words.subarray(ref, ref + 1 + contents.length)];
    const expected = [header, ...contents];
    assert.ok(
      found.every((word, i) => word === expected[i]),
      `reachable node ${ref} reads [${found}], not [${expected}]`,
    );
  }
}
