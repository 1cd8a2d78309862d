import { LimitError } from '@termheap/core';
import { MAX_REMEMBERED } from '../thread/known-strings.js';

/**
 * Numbers objects in the order in which they are met. This is the largest cost of `from`. Most values are trees, so
 * until an object comes twice it only adds to a Set, which is one look-up where a Map needs two.
 */
export class Identities {
  private readonly met = new Set<object>();
  private numbers: Map<object, number> | undefined = undefined;

  /** Returns the number of an object that was met before. Otherwise gives it the next number, and returns -1. */
  meet(object: object): number {
    const { met } = this;
    if (this.numbers === undefined) {
      const { size } = met;
      if (size < MAX_REMEMBERED && met.add(object).size > size) return -1;
      this.numbers = new Map();
      for (const each of met) this.numbers.set(each, this.numbers.size);
      met.clear();
    }
    const { numbers } = this;
    const known = numbers.get(object);
    if (known !== undefined) return known;
    if (numbers.size === MAX_REMEMBERED) {
      throw new LimitError(`One value has at most ${MAX_REMEMBERED} objects. Store its parts first, and link them.`);
    }
    numbers.set(object, numbers.size);
    return -1;
  }
}
