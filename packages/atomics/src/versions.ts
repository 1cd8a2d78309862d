/**
 * The construction under LL/SC/VL and records, after Michael, "Practical lock-free and wait-free LL/SC/VL
 * implementations using 64-bit CAS" (2004), on 32-bit words.
 *
 * A variable is a pointer to a *version*, which holds its value and never changes while it is current.
 *
 *   LL   announces the current version, and checks that it is still current;
 *   VL   checks that the announced version is current;
 *   SC   fills a spare version, and swings the pointer from the announced one by CAS. The old version becomes a spare.
 *
 * A spare is filled only once nobody announces it. So a linked version cannot come back, which rules out ABA without
 * a tag, and cannot change, so that plain reads and writes suffice. A thread has one spare more than all the others
 * have links, so stopped threads never use them up.
 *
 * A thread that dies at the CAS owns one of two versions, and its successor in the slot must learn which. Hence INTENT:
 * it names the new version, and whoever goes to replace that version clears it first. The CAS happened if the new
 * version is current or INTENT is clear.
 *
 *   area      threads | pointers | versions
 *   thread    intent  pending  variable  old  fresh | maxLinks announcements | spares
 *   version   writer  value ...
 *
 * All starts as zeros: variable i at version i, and the spares after those. A pointer or spare is kept XORed with the
 * version that it starts at.
 */
import { checkArea, checkRange, invalidArgument } from './check.js';

export interface VersionsShape {
  readonly length: number;
  readonly width: number;
  readonly maxThreads: number;
  readonly maxLinks: number;
}

const INTENT = 0;
/** The position among the spares of an unfinished SC, plus one. Only a successor reads this and the next three. */
const PENDING = 1;
const VARIABLE = 2;
const OLD = 3;
const FRESH = 4;
/** Each is a version plus one, or 0. */
const ANNOUNCEMENTS = 5;

/** The slot that published the version, plus one. */
const WRITER = 0;
const VALUE = 1;

const NONE = -1;
const CACHE_LINE_WORDS = 16;
const GOLDEN_RATIO = 0x9e3779b9;
const MAX_WORDS = 2 ** 31 - 1;

function threadWordsOf({ maxThreads, maxLinks }: VersionsShape): number {
  return Math.ceil((ANNOUNCEMENTS + maxLinks + sparesOf(maxThreads, maxLinks)) / CACHE_LINE_WORDS) * CACHE_LINE_WORDS;
}

function sparesOf(maxThreads: number, maxLinks: number): number {
  return (maxThreads - 1) * maxLinks + 1;
}

export function versionsSize(shape: VersionsShape): number {
  const length = checkRange('length', shape.length, 1, MAX_WORDS);
  const width = checkRange('width', shape.width, 1, 2 ** 16);
  const maxThreads = checkRange('maxThreads', shape.maxThreads, 1, 1024);
  const maxLinks = checkRange('maxLinks', shape.maxLinks, 1, 1024);
  const versions = length + maxThreads * sparesOf(maxThreads, maxLinks);
  const size = maxThreads * threadWordsOf(shape) + length + versions * (VALUE + width);
  if (size > MAX_WORDS) throw invalidArgument(`This shape needs ${size} words, and the limit is ${MAX_WORDS}.`);
  return size;
}

/** One thread's links and spares. A *link* is an index below `maxLinks`. */
export class Versions {
  private readonly length: number;
  private readonly maxThreads: number;
  private readonly maxLinks: number;
  private readonly threadWords: number;
  private readonly versionWords: number;
  private readonly pointers: number;
  private readonly versions: number;
  private readonly me: number;
  private readonly spares: number;
  private readonly spareCount: number;
  private readonly firstSpare: number;

  /** For each link, its variable or NONE. */
  private readonly linked: Int32Array;
  /** For each link, the version that it announces or NONE. */
  private readonly announced: Int32Array;
  /** For each link, when it was last made. Only the choice of a link to drop depends on it. */
  private readonly ages: Float64Array;
  private clock = 0;
  /** A hash set of the others' announcements at the last scan. The spares from `cursor` on were replaced before it. */
  private readonly busy: Int32Array;
  private cursor: number;

  constructor(
    private readonly words: Int32Array,
    private readonly start: number,
    shape: VersionsShape,
    private readonly slot: number,
  ) {
    checkArea(words, start, versionsSize(shape));
    checkRange('slot', slot, 0, shape.maxThreads - 1);
    this.length = shape.length;
    this.maxThreads = shape.maxThreads;
    this.maxLinks = shape.maxLinks;
    this.threadWords = threadWordsOf(shape);
    this.versionWords = VALUE + shape.width;
    this.pointers = start + shape.maxThreads * this.threadWords;
    this.versions = this.pointers + shape.length;
    this.me = start + slot * this.threadWords;
    this.spares = this.me + ANNOUNCEMENTS + shape.maxLinks;
    this.spareCount = sparesOf(shape.maxThreads, shape.maxLinks);
    this.firstSpare = shape.length + slot * this.spareCount;
    this.linked = new Int32Array(shape.maxLinks).fill(NONE);
    this.announced = new Int32Array(shape.maxLinks).fill(NONE);
    this.ages = new Float64Array(shape.maxLinks);
    this.busy = new Int32Array(2 ** (33 - Math.clz32(this.spareCount)));
    this.cursor = this.spareCount;
  }

  /** LL. Returns where the value lies in `words`; it stays as it is while the link lasts. */
  link(variable: number): number {
    const { words, linked, announced } = this;
    const found = this.find(variable);
    const link = found === NONE ? this.oldest() : found;
    linked[link] = NONE;
    let version = this.current(variable);
    while (version !== announced[link]) {
      // Announce, then look again: if the version is still current, whoever replaces it will see the announcement.
      Atomics.store(words, this.me + ANNOUNCEMENTS + link, version + 1);
      announced[link] = version;
      version = this.current(variable);
    }
    linked[link] = variable;
    this.ages[link] = ++this.clock;
    return this.addressOf(version) + VALUE;
  }

  /** VL. */
  validate(variable: number): boolean {
    const link = this.find(variable);
    return link !== NONE && this.current(variable) === this.announced[link];
  }

  /** The first half of SC. Returns where to put the new value by plain writes, which `swing` publishes. */
  prepare(): number {
    if (this.words[this.me + PENDING] !== 0) this.recover();
    for (; ; this.cursor++) {
      if (this.cursor === this.spareCount) this.scan();
      const version = this.spare();
      if (this.busy[this.bucketOf(version + 1)] === 0) return this.addressOf(version) + VALUE;
    }
  }

  /** The second half of SC. */
  swing(variable: number): boolean {
    const { words, me, cursor } = this;
    const link = this.find(variable);
    if (link === NONE) return false;
    this.linked[link] = NONE;
    this.ages[link] = 0;
    const old = this.announced[link];
    const fresh = this.spare();
    this.acknowledge(old);
    words[this.addressOf(fresh) + WRITER] = this.slot + 1;
    words[me + VARIABLE] = variable;
    words[me + OLD] = old;
    words[me + FRESH] = fresh;
    // Before PENDING, or a successor would take the intent of an earlier SC for a cleared one.
    Atomics.store(words, me + INTENT, fresh + 1);
    words[me + PENDING] = cursor + 1;
    const expected = old ^ variable;
    const won = Atomics.compareExchange(words, this.pointers + variable, expected, fresh ^ variable) === expected;
    if (won) {
      words[this.spares + cursor] = old ^ (this.firstSpare + cursor);
      this.cursor++;
    }
    words[me + PENDING] = 0;
    return won;
  }

  /** Tells the writer of a linked version that it was published, in case that thread died before it could tell. */
  private acknowledge(version: number): void {
    const { words } = this;
    const writer = words[this.addressOf(version) + WRITER] - 1;
    if (writer === NONE || writer === this.slot) return;
    const intent = this.start + writer * this.threadWords + INTENT;
    if (Atomics.load(words, intent) === version + 1) Atomics.compareExchange(words, intent, version + 1, 0);
  }

  /** Finishes the books of an SC that was cut short in this slot. */
  private recover(): void {
    const { words, me } = this;
    const position = words[me + PENDING] - 1;
    const fresh = words[me + FRESH];
    this.cursor = this.spareCount;
    // In this order: the intent is cleared before the version stops being current.
    if (this.current(words[me + VARIABLE]) === fresh || Atomics.load(words, me + INTENT) === 0) {
      words[this.spares + position] = words[me + OLD] ^ (this.firstSpare + position);
    }
    words[me + PENDING] = 0;
  }

  private scan(): void {
    this.busy.fill(0);
    for (let slot = 0; slot < this.maxThreads; slot++) {
      if (slot === this.slot) continue;
      const announcements = this.start + slot * this.threadWords + ANNOUNCEMENTS;
      for (let link = 0; link < this.maxLinks; link++) {
        const announced = Atomics.load(this.words, announcements + link);
        if (announced !== 0) this.busy[this.bucketOf(announced)] = announced;
      }
    }
    this.cursor = 0;
  }

  /** Where an announcement is in `busy`, or would go. The set is never half full. */
  private bucketOf(announcement: number): number {
    const { busy } = this;
    const mask = busy.length - 1;
    let bucket = Math.imul(announcement, GOLDEN_RATIO) >>> Math.clz32(mask);
    while (busy[bucket] !== 0 && busy[bucket] !== announcement) bucket = (bucket + 1) & mask;
    return bucket;
  }

  private find(variable: number): number {
    if (variable >>> 0 !== variable || variable >= this.length) checkRange('index', variable, 0, this.length - 1);
    let link = this.maxLinks - 1;
    while (link !== NONE && this.linked[link] !== variable) link--;
    return link;
  }

  private oldest(): number {
    let oldest = 0;
    for (let link = 1; link < this.maxLinks; link++) if (this.ages[link] < this.ages[oldest]) oldest = link;
    return oldest;
  }

  private current(variable: number): number {
    return Atomics.load(this.words, this.pointers + variable) ^ variable;
  }

  private spare(): number {
    return this.words[this.spares + this.cursor] ^ (this.firstSpare + this.cursor);
  }

  private addressOf(version: number): number {
    return this.versions + version * this.versionWords;
  }
}
