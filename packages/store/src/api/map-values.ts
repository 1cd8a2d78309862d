/** The values of a map, on their way in and out. A small one lies in its entry, and any other is a node. */
import type { Ref } from '@termheap/core';
import { pushValue } from '../js/encode.js';
import { Packer, Unpacker } from '../js/inline.js';
import { Item, REFERENCE } from '../nodes/inline.js';
import { tagOf } from '../nodes/layout.js';
import { indexOf, nameOf } from '../nodes/members.js';
import { isPrimitive } from '../nodes/tags.js';
import type { Reader } from '../shared/maps.js';
import { build } from '../thread/builder.js';
import type { Context } from '../thread/context.js';
import { asTerm, keyOf, leaseOf, own, type Path, refOf } from '../thread/terms.js';
import { lastingCopy } from './copies.js';

/** A value that is a node, with an owned reference to it. */
export class Held {
  constructor(readonly ref: Ref) {}
}

/** Stands for a stored undefined, where undefined says that there is no value. */
const UNDEFINED = Symbol('undefined');

export class MapValues implements Reader<unknown> {
  private readonly packer: Packer;
  private readonly unpacker = new Unpacker();
  /** Whether the packer is at work. A getter of the value may write to a map too. */
  private packing = false;
  private readonly spare = new Item(2);

  constructor(private readonly context: Context) {
    this.packer = new Packer(context);
  }

  /** The item of the value that was last given to `prepare`. */
  get item(): Item {
    return this.packing ? this.spare : this.packer.item;
  }

  /** Makes `item` stand for a value. Returns a node that the caller must release afterwards, or 0. */
  prepare(value: unknown): Ref {
    if (!this.packing) {
      this.packing = true;
      try {
        if (this.packer.pack(value)) return 0 as Ref;
      } finally {
        this.packing = false;
      }
    }
    const node = this.build(value);
    this.item.refer(node);
    return node;
  }

  /** Returns what was found: a copy, or a `Held`. Hand it to `toRef` or `toCopy`. */
  read(start: number): unknown {
    const { words, heap } = this.context;
    const word = words[start];
    if (word === REFERENCE) return new Held(heap.retain(words[start + 1] as Ref));
    if (word <= 0 && !isPrimitive(tagOf(words, word))) return new Held(word as Ref);
    const copy = this.unpacker.unpack(words, start);
    return copy === undefined ? UNDEFINED : copy;
  }

  /** Returns an owned reference. */
  toRef(found: unknown): Ref {
    return found instanceof Held ? found.ref : this.build(found === UNDEFINED ? undefined : found);
  }

  /** A plain copy of what lies at the end of a path. */
  toCopy(found: unknown, path: Path): unknown {
    if (found instanceof Held) return this.copyOfNode(found.ref, path);
    let part = found === UNDEFINED ? undefined : found;
    for (let i = 0; i < path.length; i++) {
      const key = keyOf(this.context, path[i]);
      const name = Array.isArray(part) ? indexOf(key) : nameOf(key);
      const has = typeof part === 'object' && part !== null && name !== undefined && Object.hasOwn(part, name);
      part = has ? (part as Record<string | number, unknown>)[name] : undefined;
    }
    return part;
  }

  private copyOfNode(ref: Ref, path: Path): unknown {
    const { context } = this;
    const term = own(context, ref);
    try {
      const part = term.get(...path);
      return asTerm(part) === undefined ? part : lastingCopy(leaseOf(term), refOf(context, part));
    } finally {
      term.release();
    }
  }

  private build(value: unknown): Ref {
    const { context } = this;
    if (asTerm(value) !== undefined) return context.heap.retain(refOf(context, value));
    return build(context, (builder) => pushValue(context, builder, value));
  }
}
