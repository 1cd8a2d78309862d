/** Size classes. A page holds cells of one size; a node takes the smallest cell that fits. Sizes are in words. */

export const PAGE_WORDS = 1024;

/** Exact where most nodes are, and above that the largest sizes that divide a page with little left over. */
const SIZES = [4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 36, 42, 51, 64, 85, 113, 146, 204, 256, 341, 512, 1024];

export interface SizeClasses {
  /** The cell size of each class, ascending. */
  readonly sizes: readonly number[];
  /** The class for each node size up to the largest cell. */
  readonly classOf: Uint8Array;
}

/** The classes that fit in a page of `pageWords`, which is less than `PAGE_WORDS` only in a heap of a few nodes. */
export function sizeClasses(pageWords: number, all: readonly number[] = SIZES): SizeClasses {
  const sizes = all.filter((size) => size <= pageWords);
  const classOf = new Uint8Array(sizes[sizes.length - 1] + 1);
  for (let size = 0, sizeClass = 0; size < classOf.length; size++) {
    if (size > sizes[sizeClass]) sizeClass++;
    classOf[size] = sizeClass;
  }
  return { sizes, classOf };
}
