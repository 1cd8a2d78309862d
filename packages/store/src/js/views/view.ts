/**
 * Read-only stand-ins for stored values. A lease keeps one for each node, so `===` works, and cycles close.
 *
 * A container's view is either *lazy*, and reads the heap at each access, or a frozen *copy* of its whole subtree. A lazy
 * one is cheap to make and slow to read; a copy is the reverse. Which is better depends on how much the user's code is
 * going to read, and the best guess at that is how much it has read. So reading earns *credit*, counted in words of the
 * heap, and a subtree is copied if it weighs at most half of that. One path from the root earns too little to copy
 * anything, while a walk soon runs on copies alone. Weighing in vain is paid for in credit, which keeps its cost linear.
 */
import { HEADER, type Ref } from '@termheap/core';
import { integerValue, TAG, tagOf } from '../../nodes/layout.js';
import { lengthOf } from '../../nodes/members.js';
import { readPrimitive } from '../../nodes/primitives.js';
import { RefMap } from '../../nodes/ref-map.js';
import { keepSpecimens, STAND_IN } from '../../nodes/specimens.js';
import { isContainer, isFlatPrimitive, isMapOrSet, isPrimitive, isVector } from '../../nodes/tags.js';
import type { Lease } from '../../thread/leases.js';
import { CACHED_WORDS, type ReadCache } from '../../thread/read-cache.js';
import { expectViews } from '../../thread/view-brand.js';
import { decode } from '../decode.js';
import { copyCollection, lazyCollection } from './collections.js';
import type { Viewer } from './common.js';
import { type Copier, copyArray, copyDictionary, copyRecord } from './copies.js';
import { arrayProxy, objectProxy } from './proxies.js';
import { weigh } from './weigh.js';

const { LENGTH_MASK, TAG_SHIFT } = HEADER;
const { DICTIONARY, RECORD, SET } = TAG;

/** What each of these earns: reading a member of a lazy view, needing another lazy view, and a word that was copied. */
const PER_READ = 16;
const PER_LAZY_VIEW = 128;
const PER_WORD = 2;
/** To weigh a word in vain costs a quarter of a word. */
const WEIGHING_SHIFT = 2;
const FIRST_CREDIT = -16 * PER_LAZY_VIEW;
/** Bounds the pause and the memory that one read can cause. */
const MAX_CREDIT = 2 ** 21;
/** A lazy Set has a cost for the whole thread (see collections.ts), so one of this weight is copied without credit. */
const SMALL_SET = 4096;

class Views extends RefMap<unknown> implements Viewer, Copier {
  readonly words: Int32Array;
  readonly cache: ReadCache;
  private credit = FIRST_CREDIT;
  /** What copies have earned since the last `read`. A run of `peek`s must not pay for ever larger copies by itself. */
  private earned = 0;
  /** About how many words the copy in hand has read. */
  private copied = 0;

  constructor(readonly lease: Lease) {
    super();
    this.words = lease.context.words;
    this.cache = lease.context.cache;
  }

  read(ref: Ref): unknown {
    this.adjust(this.earned + PER_READ);
    this.earned = 0;
    return this.peek(ref);
  }

  peek(ref: Ref): unknown {
    const tag = tagOf(this.words, ref);
    if (!isContainer(tag)) return this.copy(ref);
    return this.get(ref) ?? this.choose(ref, tag);
  }

  copy(ref: Ref): unknown {
    if (ref <= 0) {
      if ((ref & 1) !== 0) return integerValue(ref);
      if (isPrimitive(tagOf(this.words, ref))) return this.cache.primitive(ref, 0);
    } else {
      const header = this.words[ref];
      // A large primitive is remembered like a container, so that it is copied once however often it is met.
      if (isFlatPrimitive(header >> TAG_SHIFT) && (header & LENGTH_MASK) <= CACHED_WORDS) {
        this.copied += 1 + (header & LENGTH_MASK);
        return this.cache.primitive(ref, this.lease.id);
      }
    }
    let view = this.get(ref);
    if (view === undefined) {
      view = this.create(ref, tagOf(this.words, ref));
      this.set(ref, view);
      this.copied += 2 + 2 * lengthOf(this.words, ref);
    }
    return view;
  }

  private create(ref: Ref, tag: number): unknown {
    if (tag === RECORD) return copyRecord(this, ref);
    if (isVector(tag)) return copyArray(this, ref, tag);
    if (tag === DICTIONARY) return copyDictionary(this, ref);
    if (isMapOrSet(tag)) return copyCollection(this, ref, tag);
    return isPrimitive(tag) ? readPrimitive(this.words, ref) : decode(this.lease, ref);
  }

  private choose(ref: Ref, tag: number): unknown {
    const limit = Math.max(this.credit >> 1, tag === SET ? SMALL_SET : 0);
    const weight = limit > 0 ? weigh(this.words, this, ref, limit) : 0;
    if (weight > 0) return this.copyWeighed(ref, weight);
    this.adjust(PER_LAZY_VIEW + (weight >> WEIGHING_SHIFT));
    const { lease } = this;
    const view = isMapOrSet(tag)
      ? lazyCollection(lease, ref, tag)
      : (isVector(tag) ? arrayProxy : objectProxy)(lease, ref);
    this.set(ref, view);
    return view;
  }

  /** A node is weighed once for each path to it, and copied once. Only the copying earns, and the rest is paid for. */
  private copyWeighed(ref: Ref, weight: number): unknown {
    this.copied = 0;
    const view = this.copy(ref);
    this.earned = Math.min(this.earned + PER_WORD * Math.min(this.copied, weight), MAX_CREDIT);
    this.adjust(Math.min(this.copied - (weight >> WEIGHING_SHIFT), 0));
    return view;
  }

  private adjust(change: number): void {
    this.credit = Math.min(Math.max(this.credit + change, FIRST_CREDIT), MAX_CREDIT);
  }
}

/** For a reference that the lease keeps alive. */
export function viewOf(lease: Lease, ref: Ref): unknown {
  expectViews();
  lease.views ??= new Views(lease);
  return (lease.views as Views).read(ref);
}

keepSpecimens(new Views(STAND_IN));
