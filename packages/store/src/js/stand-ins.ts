/** Lets a later layer say what is stored in the place of its own objects. Drafts need that while an edit runs. */
import type { Context } from '../thread/context.js';

type Replacer = (context: Context, value: object) => object;

let replacer: Replacer | undefined;

/** What to store for an object: as a rule, itself. */
export function standIn(context: Context, value: object): object {
  return replacer === undefined ? value : replacer(context, value);
}

export function withStandIns<R>(replace: Replacer, body: () => R): R {
  const outer = replacer;
  replacer = replace;
  try {
    return body();
  } finally {
    replacer = outer;
  }
}
