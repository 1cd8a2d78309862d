/**
 * A walk along a table's list (Michael, "High performance dynamic lock-free hash tables and list-based sets", 2002).
 *
 * It names each entry in a hazard word, and then checks that the link which led there is unchanged. An entry is removed by
 * marking its `next`, and replaced by pointing that at the new entry in the same CAS. Either takes effect when the marked
 * entry is taken out of the list, which any walk does that must get past it. So a read need not look for the mark.
 */
import { cas } from '@termheap/atomics';
import type { Directory } from './map-directory.js';
import { FIELD, LINK, SLOT } from './map-layout.js';

const { KEY, NEXT, ORDER } = FIELD;
const { BUCKET, END, MARK, UNMARKED } = LINK;
const { HAZARD } = SLOT;

/** A key that is looked for. */
export interface Probe {
  readonly order: number;
  /** Whether it is the key that lies at this word of the heap. */
  matches(at: number): boolean;
}

export class Walk {
  /** Where the walk stands: at `link`, which it read from this word of these words. If that is an entry, it is guarded. */
  link: number = END;
  private from: Int32Array;
  private word = 0;
  /** The hazard word to use next. The other guards the entry that `word` lies in. */
  private turn = 0;

  constructor(
    private readonly words: Int32Array,
    private readonly nodes: Int32Array,
    private readonly at: number,
  ) {
    this.from = words;
  }

  /** Returns the entry with a key. Or it returns 0, and stands where that entry belongs: after all others of its order. */
  find(directory: Directory, probe: Probe): number {
    const { nodes } = this;
    const { order } = probe;
    for (this.start(directory, order); ; ) {
      const { link } = this;
      const found = link >= BUCKET ? link - BUCKET : nodes[link + ORDER];
      if (found > order) return 0;
      if (found === order && link < BUCKET && probe.matches(link + KEY)) return link;
      if (!this.advance(directory)) this.start(directory, order);
    }
  }

  /** Goes to the first link of this order or a later one, from the bucket that `from` lies in. */
  seek(directory: Directory, order: number, from = order): void {
    for (this.start(directory, from); this.order() < order; ) {
      if (!this.advance(directory)) this.start(directory, from);
    }
  }

  /** Takes every marked entry of an order out of the list, and returns whether it met `entry` there, unmarked. */
  purge(directory: Directory, order: number, entry: number): boolean {
    let met = false;
    for (this.start(directory, order); this.order() <= order; ) {
      met ||= this.link === entry;
      if (!this.advance(directory)) this.start(directory, order);
    }
    return met;
  }

  order(): number {
    return this.link >= BUCKET ? this.link - BUCKET : this.nodes[this.link + ORDER];
  }

  /** Moves on by one link. Returns false if the list has changed here or the directory has grown, and the walk must begin again. */
  advance(directory: Directory): boolean {
    const { words, nodes, link } = this;
    if (link >= BUCKET) {
      if (!directory.knows(link)) return false;
      this.from = words;
      this.word = directory.wordOfLink(link);
      const next = Atomics.load(words, this.word);
      // The bucket is in the list, and its maker has yet to say so.
      if (next < 0) cas(words, this.word, next, next & UNMARKED);
      return this.arrive(next & UNMARKED);
    }
    const next = Atomics.load(nodes, link + NEXT);
    if (next < 0) {
      this.swap(next & UNMARKED);
      return false;
    }
    this.from = nodes;
    this.word = link + NEXT;
    this.turn ^= 1;
    return this.arrive(next);
  }

  /** Puts another link where the walk stands, unless that has changed. */
  swap(link: number): boolean {
    return cas(this.from, this.word, this.link, link);
  }

  /** Puts a bucket in the list, for the thread that `extend` gave it to. */
  addBucket(directory: Directory, word: number, order: number): void {
    const { words } = this;
    do {
      this.seek(directory, order, order - 1);
      Atomics.store(words, word, this.link | MARK);
    } while (!this.swap(BUCKET + order));
    cas(words, word, this.link | MARK, this.link);
  }

  private start(directory: Directory, order: number): void {
    const { words } = this;
    this.from = words;
    for (;;) {
      this.word = directory.wordBefore(order);
      let link = Atomics.load(words, this.word);
      if (link <= 0) {
        this.word = directory.readyBefore(order);
        link = Atomics.load(words, this.word);
      }
      if (this.arrive(link)) return;
    }
  }

  private arrive(link: number): boolean {
    this.link = link;
    if (link >= BUCKET) return true;
    Atomics.store(this.words, this.at + HAZARD + this.turn, link);
    // The entry may have been freed before it was guarded. This load also orders its maker's writes before the reads.
    return Atomics.load(this.from, this.word) === link;
  }
}
