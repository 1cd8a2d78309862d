/**
 * Atomic, lock-free update of multi-word records: Fig. 11 of Gao, Groote and Hesselink.
 *
 * A thread links to a record, copies it, changes the copy, and publishes that by SC; if another thread came first, it
 * starts again. The figure's `indir` is the pointer of versions.ts. Its copy may be torn; here it never is, because a
 * linked version is not reused.
 */
import { invalidArgument, isInt32Array } from './check.js';
import { Versions, type VersionsShape, versionsSize } from './versions.js';

/** Every thread must give the same shape. */
export interface RecordsShape {
  /** The number of records. */
  readonly length: number;
  /** The 32-bit fields in a record, at most 65,536. */
  readonly width: number;
  /** At most 1,024. */
  readonly maxThreads: number;
  /** How many records a thread can have linked at once. Default 1. One link more drops the oldest. */
  readonly maxLinks?: number;
}

function resolve(shape: RecordsShape): VersionsShape {
  return { length: shape?.length, width: shape?.width, maxThreads: shape?.maxThreads, maxLinks: shape?.maxLinks ?? 1 };
}

/** One thread's access to an array of records, whose fields start at 0. */
export class Records {
  /** The words that an array of this shape takes. They must start as zeros. */
  static size(shape: RecordsShape): number {
    return versionsSize(resolve(shape));
  }

  private readonly versions: Versions;
  private readonly width: number;
  private readonly draft: Int32Array;
  private changing = false;

  /** The array lies in `words` from `start`. No two live threads may have the same `slot`. */
  constructor(
    private readonly words: Int32Array,
    start: number,
    shape: RecordsShape,
    slot: number,
  ) {
    this.versions = new Versions(words, start, resolve(shape), slot);
    this.width = shape.width;
    this.draft = new Int32Array(shape.width);
  }

  /**
   * Lets `change` edit a copy of the record, and publishes it in one step. If `change` returns `false` or throws,
   * the record stays as it is. Returns whether it was replaced.
   * `change` runs again whenever another thread came first. It must be synchronous, and must not keep the copy or
   * load or store through this object.
   */
  update(index: number, change: (record: Int32Array) => unknown): boolean {
    for (;;) {
      const record = this.loadLinked(index, this.draft);
      this.changing = true;
      try {
        if (change(record) === false) return false;
      } finally {
        this.changing = false;
      }
      if (this.storeConditional(index, record)) return true;
    }
  }

  /** LL: returns a consistent copy of the record, in `into` if given, and links this thread to it. */
  loadLinked(index: number, into: Int32Array = new Int32Array(this.width)): Int32Array {
    this.check(into);
    const { words, width } = this;
    const at = this.versions.link(index);
    for (let field = 0; field < width; field++) into[field] = words[at + field];
    return into;
  }

  /** SC: replaces all fields if this thread is still linked to the record, and says whether it did. */
  storeConditional(index: number, record: Int32Array): boolean {
    this.check(record);
    const { words, width } = this;
    const at = this.versions.prepare();
    for (let field = 0; field < width; field++) words[at + field] = record[field];
    return this.versions.swing(index);
  }

  /** VL: says whether this thread is still linked to the record. */
  validate(index: number): boolean {
    return this.versions.validate(index);
  }

  private check(record: Int32Array): void {
    // A nested call would move the link or overwrite the copy, and the update would retry for ever or publish junk.
    if (this.changing) throw invalidArgument('The function given to update() must not load or store these records.');
    if (!isInt32Array(record) || record.length !== this.width) {
      throw invalidArgument(`A record must be an Int32Array of length ${this.width}.`);
    }
  }
}
