/**
 * The stack on which every term is built, from the leaves up. It owns each reference on it, so one `clear` undoes a
 * build that fails half way.
 *
 * A child that does not exist yet, because it is an ancestor, goes on the stack as 0. The stack follows that 0 into the
 * node that takes it, and `link` fills it in at the end.
 */
import { branchHeader, HEADER, type Header, type Heap, type Ref, TermheapError } from '@termheap/core';
import { isRecoverable } from '@termheap/core/internal';
import { IMMEDIATE } from './layout.js';

const { LENGTH_MASK } = HEADER;
const { UNLINKED } = IMMEDIATE;

const NO_REFS = new Int32Array(0);
const FIRST_REFS = 1024;
/** The array of a stack that was cleared, for the next one: making it would cost more than a small build. */
let spare: Int32Array = NO_REFS;

export class Stack {
  readonly words: Int32Array;
  /** The number of references on the stack. */
  size = 0;
  /** Outside the JavaScript heap, since input decides how high it gets. */
  private refs: Int32Array = NO_REFS;
  /** Position and target of each 0 that is on the stack, and the highest such position. */
  private readonly forwards: number[] = [];
  private lastForward = -1;
  /** Node, index and target of each 0 that is in a node. */
  private readonly links: number[] = [];

  constructor(readonly heap: Heap) {
    this.words = heap.words;
  }

  /** Takes over an owned reference, or an immediate. */
  push(ref: Ref): void {
    if (this.size === this.refs.length) this.grow();
    this.refs[this.size++] = ref;
  }

  pushBorrowed(ref: Ref): void {
    this.push(ref > 0 ? this.heap.retain(ref) : ref);
  }

  /** Pushes a child that `link` will fill. `target` is any number that the caller knows it by. Needs `heap.link`. */
  pushForward(target: number): void {
    this.lastForward = this.size;
    this.forwards.push(this.size, target);
    this.push(UNLINKED);
  }

  /** Pushes a data node, and returns it for the caller to fill. */
  pushData(header: Header): Ref {
    const node = this.heap.buildData(header);
    this.push(node);
    return node;
  }

  /** Replaces the top `length` references by a node that has them as children, and returns it, borrowed. */
  node(tag: number, length: number): Ref {
    return this.build(branchHeader(tag, length));
  }

  /** Pushes a node whose children are all borrowed, and returns it, borrowed. */
  nodeOf(tag: number, children: readonly Ref[]): Ref {
    const { heap } = this;
    if (isRecoverable(heap)) this.push(heap.buildBorrowed(branchHeader(tag, children.length), children));
    else {
      for (const child of children) this.pushBorrowed(child);
      this.node(tag, children.length);
    }
    return this.top();
  }

  /** `node` for a header, which may also be that of a symbol of arity 0. */
  apply(header: Header): Ref {
    if (header > 0) return this.build(header);
    this.push(header as number as Ref);
    return header as number as Ref;
  }

  /** Borrows the top `count` references, lowest first. */
  topmost(count: number): Ref[] {
    const refs: Ref[] = [];
    for (let at = this.size - count; at < this.size; at++) refs.push(this.refs[at] as Ref);
    return refs;
  }

  top(): Ref {
    return this.refs[this.size - 1] as Ref;
  }

  /** Moves the top reference down, past `count` others. None of them may be a forward. */
  sink(count: number): void {
    const { refs } = this;
    const last = this.size - 1;
    const top = refs[last];
    for (let at = last; at > last - count; at--) refs[at] = refs[at - 1];
    refs[last - count] = top;
  }

  /** Hands the top reference to the caller, who then owns it. */
  pop(): Ref {
    return this.refs[--this.size] as Ref;
  }

  /** Fills every forward that is in a node by now. `resolve` gives the borrowed node for a target. */
  link(resolve: (target: number) => Ref): void {
    const { links } = this;
    for (let i = 0; i < links.length; i += 3) this.heap.link?.(links[i] as Ref, links[i + 1], resolve(links[i + 2]));
    links.length = 0;
  }

  /** Releases all that is on the stack. */
  clear(): void {
    while (this.size > 0) this.heap.release(this.pop());
    if (this.refs.length === FIRST_REFS) spare = this.refs;
    this.refs = NO_REFS;
  }

  private grow(): void {
    const { refs } = this;
    if (refs === NO_REFS && spare !== NO_REFS) {
      this.refs = spare;
      spare = NO_REFS;
      return;
    }
    this.refs = new Int32Array(Math.max(FIRST_REFS, 2 * refs.length));
    this.refs.set(refs);
  }

  private build(header: Header): Ref {
    const end = this.size;
    const start = end - (header & LENGTH_MASK);
    // A stack overflow may leave some children taken over. Then all of them leak, and none is released twice.
    this.size = start;
    let node: Ref;
    try {
      const { heap, refs } = this;
      if (end - start === 2) node = heap.build2(header, refs[start] as Ref, refs[start + 1] as Ref);
      else node = end - start === 1 ? heap.build1(header, refs[start] as Ref) : heap.build(header, refs, start);
    } catch (error) {
      if (error instanceof TermheapError) this.size = end;
      throw error;
    }
    this.push(node);
    if (this.lastForward >= start) this.moveForwards(node, start);
    return node;
  }

  private moveForwards(node: Ref, start: number): void {
    const { forwards } = this;
    while (this.lastForward >= start) {
      const target = forwards.pop() as number;
      this.links.push(node, (forwards.pop() as number) - start, target);
      this.lastForward = forwards.length > 0 ? forwards[forwards.length - 2] : -1;
    }
  }
}
