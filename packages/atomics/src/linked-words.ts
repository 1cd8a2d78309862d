/** Load-linked, store-conditional and validate, as in section 5 of Gao, Groote and Hesselink. See versions.ts. */
import { checkRange } from './check.js';
import { Versions, type VersionsShape, versionsSize } from './versions.js';

/** Every thread must give the same shape. */
export interface LinkedWordsShape {
  /** The number of variables. */
  readonly length: number;
  /** At most 1,024. */
  readonly maxThreads: number;
  /** How many variables a thread can have linked at once. Default 4. One link more drops the oldest. */
  readonly maxLinks?: number;
}

function resolve(shape: LinkedWordsShape): VersionsShape {
  return { length: shape?.length, width: 1, maxThreads: shape?.maxThreads, maxLinks: shape?.maxLinks ?? 4 };
}

/** One thread's access to an array of 32-bit LL/SC variables, which start at 0. */
export class LinkedWords {
  /** The words that an array of this shape takes. They must start as zeros. */
  static size(shape: LinkedWordsShape): number {
    return versionsSize(resolve(shape));
  }

  private readonly versions: Versions;

  /** The array lies in `words` from `start`. No two live threads may have the same `slot`. */
  constructor(
    private readonly words: Int32Array,
    start: number,
    shape: LinkedWordsShape,
    slot: number,
  ) {
    this.versions = new Versions(words, start, resolve(shape), slot);
  }

  /** LL: returns the value, and links this thread to the variable until anyone's next successful SC on it. */
  loadLinked(index: number): number {
    return this.words[this.versions.link(index)];
  }

  /** SC: stores the value if this thread is still linked to the variable, and says whether it did. */
  storeConditional(index: number, value: number): boolean {
    if ((value | 0) !== value) checkRange('value', value, -(2 ** 31), 2 ** 31 - 1);
    this.words[this.versions.prepare()] = value;
    return this.versions.swing(index);
  }

  /** VL: says whether this thread is still linked to the variable. */
  validate(index: number): boolean {
    return this.versions.validate(index);
  }
}
