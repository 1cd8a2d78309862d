/** The heap contract of `@termheap/core`, restated by shape so that the kit depends on no package that it tests. */

export interface HeapLike {
  readonly words: Int32Array;
  readonly handle: { readonly buffer: SharedArrayBuffer };
  readonly threadId: number;
  build(header: number, children: ArrayLike<number>, start: number): number;
  build1(header: number, first: number): number;
  build2(header: number, first: number, second: number): number;
  buildData(header: number): number;
  link?(node: number, index: number, child: number): void;
  retain(ref: number): number;
  release(ref: number): void;
  pin(ref: number): void;
  unpin(ref: number): void;
  collect(): void;
  stats(): {
    readonly usedBytes: number;
    readonly capacityBytes: number;
    readonly threads: number;
    readonly maxThreads: number;
  };
  verify(pins: Iterable<number>): void;
  repair(pins: Iterable<number>): void;
  reap(threadId: number): boolean;
  close(): void;
}

export interface CollectorLike<Options> {
  readonly name: string;
  readonly cycles: boolean;
  create(options?: Options): HeapLike;
  open(handle: HeapLike['handle'], threadId?: number): HeapLike;
}

const TAG_SHIFT = 11;
const DATA_FLAG = 0x400;
export const LENGTH_MASK = 0x3ff;
export const TAGS = 2 ** 19;
export const WORD_BYTES = 4;

export function headerOf(tag: number, length: number, data = false): number {
  return (tag << TAG_SHIFT) | (data ? DATA_FLAG : 0) | length;
}

export function isData(header: number): boolean {
  return (header & DATA_FLAG) !== 0;
}

export function codeOf(error: unknown): unknown {
  return error instanceof Error ? Reflect.get(error, 'code') : undefined;
}
