/**
 * The entries of the interned nodes, in one list that is sorted by hash (Shalev and Shavit, "Split-ordered lists", 2006).
 *
 * A bucket is a fixed element of the list, and a short cut into it. To grow, the table only raises its level: each new bucket is
 * linked by the first thread that wants it, and until then the others begin at an earlier one. Nothing is ever moved.
 *
 * An entry goes in only behind all others with its hash, so of two equal ones the second meets the first. It goes out in two
 * steps: its `next` is marked, and then whoever passes unlinks it. A thread names the two entries that it stands between in
 * its hazard words, and these keep their pins meanwhile (Michael, "High performance dynamic lock-free hash tables", 2002).
 *
 *   a link:   0 at the end  |  an entry: its node's reference, less the low two bits  |  a bucket: its hash << 2 | BUCKET
 */
import { cas } from '@termheap/atomics';
import { FIELD, type InternLayout, KEY, OWN } from './intern-layout.js';
import type { Ledger } from './ledger.js';

const { KEY: KEY_FIELD, STATE } = FIELD;
const { HASH_BITS, HASH_SHIFT, PLACE_MASK } = KEY;
const { HAZARD, SPLITTING } = OWN;
const MARK = 1;
const BUCKET = 2;
const READY = 1;
/** How many more entries than usual a thread's insertions pass before it doubles the buckets. */
const PATIENCE = 64;

function reversed(hash: number): number {
  let bits = ((hash >>> 1) & 0x55555555) | ((hash & 0x55555555) << 1);
  bits = ((bits >>> 2) & 0x33333333) | ((bits & 0x33333333) << 2);
  bits = ((bits >>> 4) & 0x0f0f0f0f) | ((bits & 0x0f0f0f0f) << 4);
  bits = ((bits >>> 8) & 0x00ff00ff) | ((bits & 0x00ff00ff) << 8);
  return ((bits >>> 16) | (bits << 16)) >>> (32 - HASH_BITS);
}

/** One thread's place in the list. An entry is named by its link. Call `leave` at the end of each operation. */
export class InternList {
  private readonly own: number;
  private readonly entries: number;
  private readonly patience: number;
  /** The bucket at which the walk began, the word that it has come to, and what that word held. */
  private head = 0;
  private previous = 0;
  private link = 0;
  /** The hazard word that does not guard `previous`. */
  private turn = 0;
  private level = 0;
  private passed = 0;
  private strain = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly layout: InternLayout,
    private readonly ledger: Ledger,
  ) {
    this.own = layout.slotsStart + ledger.slot * OWN.WORDS;
    this.entries = layout.entriesStart;
    // A tiny table grows at once, so that a schedule check sees it grow.
    this.patience = Math.min(PATIENCE, (2 ** layout.maxLevel) >> 6);
  }

  /** Begins a walk to the entries with this hash. */
  seek(hash: number): void {
    this.level = Atomics.load(this.words, this.layout.level);
    this.beginAt(this.bucketFor(hash & (-1 << (HASH_BITS - this.level))));
  }

  /** The node of the next entry with this hash, which is guarded, or 0 if there is no more. It may give one twice. */
  next(hash: number): number {
    const { words, entries } = this;
    for (;;) {
      const { previous } = this;
      const link = Atomics.load(words, previous);
      this.link = link;
      if ((link & MARK) !== 0) this.beginAt(this.head);
      else if (link === 0) return 0;
      else if ((link & BUCKET) !== 0) {
        if (link >> 2 > hash) return 0;
        this.previous = this.bucketAt(link >> 2);
      } else {
        Atomics.store(words, this.own + HAZARD + this.turn, link);
        // It may have lost its pin before it was guarded.
        if (Atomics.load(words, previous) !== link) continue;
        const key = words[entries + link + KEY_FIELD];
        if (key >>> HASH_SHIFT > hash) return 0;
        const after = Atomics.load(words, entries + link);
        if ((after & MARK) !== 0) {
          cas(words, previous, link, after - MARK);
          continue;
        }
        this.previous = entries + link;
        this.turn ^= 1;
        if (key >>> HASH_SHIFT === hash) return link | (key & PLACE_MASK);
        this.passed++;
      }
    }
  }

  /** Links an entry where `next` gave 0. Returns false if the list has changed there: go on with `next`. */
  insert(entry: number): boolean {
    if (!this.linkHere(this.entries + entry, entry)) return false;
    // An insertion passes half a bucket, so this drifts upwards once a bucket has more than 4/3 entries.
    this.strain = Math.max(0, this.strain + 3 * this.passed - 2);
    if (this.strain > this.patience) {
      this.strain = 0;
      if (this.level < this.layout.maxLevel) cas(this.words, this.layout.level, this.level, this.level + 1);
    }
    return true;
  }

  /** Takes out an entry that this thread is busy with, if it is in the list. */
  remove(entry: number): void {
    const hash = this.words[this.entries + entry + KEY_FIELD] >>> HASH_SHIFT;
    Atomics.or(this.words, this.entries + entry, MARK);
    this.seek(hash);
    while (this.next(hash) !== 0);
  }

  /** Guards an entry outside a walk. That counts if its state is live afterwards. */
  guard(entry: number): void {
    Atomics.store(this.words, this.own + HAZARD, entry);
  }

  leave(): void {
    const { words, own } = this;
    if (words[own + HAZARD] !== 0) Atomics.store(words, own + HAZARD, 0);
    if (words[own + HAZARD + 1] !== 0) Atomics.store(words, own + HAZARD + 1, 0);
  }

  isGuardedByOthers(entry: number): boolean {
    const { words, layout, ledger } = this;
    for (let slot = ledger.slotsUsed() - 1; slot >= 0; slot--) {
      if (slot === ledger.slot) continue;
      const at = layout.slotsStart + slot * OWN.WORDS + HAZARD;
      if (Atomics.load(words, at) === entry || Atomics.load(words, at + 1) === entry) return true;
    }
    return false;
  }

  /** Finishes the bucket that the slot's owner was linking, and leaves. May be run again. */
  settle(): void {
    const { words, own } = this;
    const hash = words[own + SPLITTING];
    if (hash !== 0 && Atomics.load(words, this.bucketAt(hash) + STATE) === ~this.ledger.slot) {
      let earlier = hash & (hash - 1);
      while (!this.isReady(earlier)) earlier &= earlier - 1;
      this.split(hash, this.bucketAt(earlier));
    }
    this.leave();
  }

  /** On a quiet store: the hash of each element in order, with its entry, or 0 for a bucket. */
  *elements(): Generator<[hash: number, entry: number]> {
    const { words, entries } = this;
    for (let link = words[this.bucketAt(0)]; link !== 0; ) {
      const isBucket = (link & BUCKET) !== 0;
      yield isBucket ? [link >> 2, 0] : [words[entries + link + KEY_FIELD] >>> HASH_SHIFT, link];
      link = words[isBucket ? this.bucketAt(link >> 2) : entries + link] & ~MARK;
    }
  }

  private beginAt(bucket: number): void {
    this.head = this.previous = bucket;
    this.passed = 0;
  }

  private linkHere(element: number, link: number): boolean {
    Atomics.store(this.words, element, this.link);
    return cas(this.words, this.previous, this.link, link);
  }

  /** The bucket with this hash, or an earlier one while another thread links it. Calls nest once for each bit of the hash. */
  private bucketFor(hash: number): number {
    const bucket = this.bucketAt(hash);
    if (hash === 0 || Atomics.load(this.words, bucket + STATE) === READY) return bucket;
    const earlier = this.bucketFor(hash & (hash - 1));
    this.words[this.own + SPLITTING] = hash;
    if (!cas(this.words, bucket + STATE, 0, ~this.ledger.slot)) return earlier;
    this.split(hash, earlier);
    return bucket;
  }

  private split(hash: number, earlier: number): void {
    const bucket = this.bucketAt(hash);
    const link = (hash << 2) | BUCKET;
    this.beginAt(earlier);
    do while (this.next(hash - 1) !== 0);
    while (this.link !== link && !this.linkHere(bucket, link));
    Atomics.store(this.words, bucket + STATE, READY);
  }

  private isReady(hash: number): boolean {
    return hash === 0 || Atomics.load(this.words, this.bucketAt(hash) + STATE) === READY;
  }

  /** Reversing the bits puts the buckets of each level behind those of the levels before. */
  private bucketAt(hash: number): number {
    return this.layout.bucketsStart + 2 * reversed(hash);
  }
}
