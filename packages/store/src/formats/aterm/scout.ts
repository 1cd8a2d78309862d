/**
 * Finds out early that a text would be too long. Text repeats a shared subterm, and a scout does not: it goes through
 * each node once, a few steps at a time, and adds up the least that each will take.
 */
import type { Ref } from '@termheap/core';
import { byteLength } from '../../nodes/binary.js';
import { IMMEDIATE, TAG, tagOf } from '../../nodes/layout.js';
import { packedLength } from '../../nodes/packed.js';
import { RefMap } from '../../nodes/ref-map.js';
import { stringLength } from '../../nodes/strings.js';
import { hasEntries, isPrimitive, isString, isVector } from '../../nodes/tags.js';
import type { Context } from '../../thread/context.js';
import { END, Walk } from '../walk.js';

const { HOLE, PACKED } = IMMEDIATE;
const { BIGINT, BINARY } = TAG;
const HOLE_LENGTH = 'undefined'.length;

export class Scout {
  /** The text is no shorter. */
  private length = 0;
  private readonly words: Int32Array;
  /** Its marks are the lengths at which the open nodes began. */
  private readonly walk: Walk;
  /** What each node takes. One that is open takes nothing, so a cycle is left to the printer. */
  private readonly lengths = new RefMap<number>();

  constructor(
    private readonly context: Context,
    root: Ref,
  ) {
    this.words = context.words;
    this.walk = new Walk(context.words);
    this.visit(root);
  }

  /** Goes on for at most so many steps, and returns whether the text is now known to be longer than `limit`. */
  exceeds(limit: number, steps: number): boolean {
    const { walk, words } = this;
    for (let step = 0; step < steps && this.length <= limit && !walk.isOutside(); step++) {
      const ref = walk.next();
      if (ref === END) {
        this.lengths.set(walk.node, this.length - walk.mark);
        walk.close();
      } else if (ref === PACKED) this.length += packedLength(words, walk.leaf);
      else if (ref !== HOLE) this.visit(ref);
      else this.length += walk.holes * HOLE_LENGTH;
    }
    return this.length > limit;
  }

  private visit(ref: Ref): void {
    const { walk, words, length } = this;
    const tag = tagOf(words, ref);
    const known = ref > 0 ? this.lengths.get(ref) : undefined;
    this.length += known ?? this.ownLength(ref, tag);
    if (known !== undefined || ref <= 0 || isPrimitive(tag) || tag === BINARY) return;
    this.lengths.set(ref, 0);
    if (isVector(tag)) walk.openVector(ref, length);
    else if (hasEntries(tag)) walk.openEntries(ref, length);
    else walk.openNode(ref, 0, length);
  }

  private ownLength(ref: Ref, tag: number): number {
    const { words } = this;
    if (isString(tag)) return 2 + stringLength(words, ref);
    if (tag === BIGINT) return stringLength(words, words[ref + 1]);
    if (tag === BINARY) return 2 * byteLength(words, ref);
    return this.context.symbols.ofTag(tag)?.name.length ?? 1;
  }
}
