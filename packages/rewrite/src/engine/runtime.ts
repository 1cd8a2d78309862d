/** Loads a compiled program into one thread. */
import type { Header, Raw, Ref } from '@termheap/store';
import type { Program } from '../compile/program.js';
import { createEqual } from './equal.js';
import type { ArityOf } from './headers.js';
import { type Layout, make, tooLarge } from './layout.js';
import { createRecent, type Recent } from './recent.js';

/** How calls are left for other workers. scheduler.ts has the protocol. */
export interface Forks {
  /** A stack of frames: a header, and as many borrowed arguments as it says. Words past its end are dropped. */
  readonly pending: Int32Array;
  /** The height of that stack, and the height below which its frames have been offered. */
  readonly marks: Int32Array;
  /** Its one word is not 0 when another worker wants a call to `offer`. */
  readonly asked: Int32Array;
  offer(): void;
  /** For an offered frame that was just popped: returns its owned result, or 0 if nobody took it. */
  join(): number;
}

/** All that compiled code can name. */
interface Runtime extends Forks, Recent, Pick<Raw, 'words' | 'build' | 'build1' | 'build2' | 'retain' | 'release'> {
  readonly grounds: readonly Ref[];
  /** The arguments of `build`. */
  readonly scratch: Int32Array;
  /** See compile/spines.ts and compile/tables.ts. */
  readonly frames: Int32Array;
  readonly top: Int32Array;
  readonly tables: Int32Array;
  /** Its one number is this worker's count. */
  readonly rewrites: Float64Array;
  equal(left: number, right: number): boolean;
  tooDeep(base: number): never;
  tooLarge(): never;
  keep(ref: Ref): Ref;
}

/** Borrows normal forms, and returns an owned one. */
export type Operation = (...args: number[]) => Ref;

export interface Host {
  readonly raw: Raw;
  readonly forks: Forks;
  readonly rewrites: Float64Array;
  /** This worker's share of the heap. */
  readonly heapBytes: number;
}

/**
 * Throws what the engine does when calls nest too deep. `base` is how much of `frames` other calls have taken. If none,
 * this call fails on any worker, and the error's code says so.
 */
function tooDeep(base: number): never {
  throw Object.assign(new RangeError('Maximum call stack size exceeded'), base === 0 && { code: 'ERR_TOO_DEEP' });
}

/** Takes over a reference for good, and returns it borrowed. A child is cheaper to retain than an old root of the thread. */
function keep({ build1 }: Raw, { keeper }: Layout, ref: Ref): Ref {
  if (ref > 0) build1(keeper as Header, ref);
  return ref;
}

/** Each worker builds its own, so that their counts are not contended. It keeps the named ones for good. */
function buildGrounds(raw: Raw, { grounds, layout }: Program): Ref[] {
  const refs: Ref[] = [];
  for (const { symbol, args } of grounds) {
    const children = args.map((arg) => (arg < 0 ? arg : raw.retain(refs[arg])));
    refs.push(make(raw, layout, layout.forms[symbol], children));
  }
  for (const [i, { named }] of grounds.entries()) {
    if (named) keep(raw, layout, refs[i]);
    else raw.release(refs[i]);
  }
  return refs;
}

/** Returns the operations by their headers. */
export function load(
  program: Program,
  { raw, forks, rewrites, heapBytes }: Host,
  arityOf: ArityOf,
): Map<number, Operation> {
  const { words, build, build1, build2, retain, release } = raw;
  const runtime: Runtime = {
    ...{ words, build, build1, build2, retain, release, rewrites, tooDeep, tooLarge },
    ...forks,
    ...createRecent(raw, arityOf, heapBytes),
    grounds: buildGrounds(raw, program),
    scratch: new Int32Array(program.layout.forms.reduce((most, { slots }) => Math.max(most, slots), 0)),
    frames: new Int32Array(program.frameWords),
    top: new Int32Array(1),
    tables: new Int32Array(program.tableWords),
    equal: createEqual(words, arityOf),
    keep: (ref) => keep(raw, program.layout, ref),
  };
  const source = `'use strict';\nconst { ${Object.keys(runtime).join(', ')} } = runtime;\n${program.source}`;
  return new Map(new Function('runtime', source)(runtime));
}
