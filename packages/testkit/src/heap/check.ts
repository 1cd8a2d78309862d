/** The conformance suite for heaps. */
import assert from 'node:assert/strict';
import { checkCount, messageOf } from '../errors.js';
import { Random } from '../random.js';
import { CASES } from './cases.js';
import { type CollectorLike, type HeapLike, headerOf, isData, LENGTH_MASK, WORD_BYTES } from './contract.js';
import { type Subject, Walk } from './walk.js';

export interface CheckHeapOptions<Options> {
  /** Default 1. */
  readonly seed?: number;
  /** The length of the random walk. Default 5,000. */
  readonly operations?: number;
  /** For `collector.create`. The heap gets filled, so keep it small. Default `{ maxBytes: 2 ** 20, maxThreads: 4 }`. */
  readonly options?: Options;
  /** The most words in a node. Default 1,020. */
  readonly maxLength?: number;
}

export interface HeapCheck {
  readonly operations: number;
  /** The nodes that the walk built, and the cycles that it closed. */
  readonly nodes: number;
  readonly cycles: number;
}

const DEFAULT_OPTIONS = { maxBytes: 2 ** 20, maxThreads: 4 };
const MAX_LENGTH = 1020;
/** Clear of the ids that a host gives its threads. */
const FIRST_THREAD_ID = 1_000_000;

function subjectOf<Options>(collector: CollectorLike<Options>, options: Options, maxLength: number): Subject {
  const sizes = new Map<number, number>();
  let nextId = FIRST_THREAD_ID;
  let scale: HeapLike | undefined;
  return {
    cycles: collector.cycles,
    maxLength,
    create: () => collector.create(options),
    open: (heap) => collector.open(heap.handle, nextId++),
    // The contract does not say how large a node is, so each shape is weighed alone in a heap of its own.
    bytesOf(header) {
      const length = header & LENGTH_MASK;
      const shape = headerOf(0, length, isData(header));
      const known = sizes.get(shape);
      if (known !== undefined) return known;
      scale ??= collector.create(options);
      const ref = isData(shape) ? scale.buildData(shape) : scale.build(shape, new Int32Array(length), 0);
      scale.collect();
      const { usedBytes } = scale.stats();
      assert.ok(usedBytes >= (1 + length) * WORD_BYTES, `a node of ${length} words counts as ${usedBytes} bytes`);
      scale.release(ref);
      scale.collect();
      sizes.set(shape, usedBytes);
      return usedBytes;
    },
  };
}

/** Checks a collector against the `Heap` contract, on one real thread. Throws an error that says what went wrong. */
export function checkHeap<Options>(
  collector: CollectorLike<Options>,
  settings: CheckHeapOptions<Options> = {},
): HeapCheck {
  const seed = checkCount('seed', settings.seed ?? 1, 0);
  const operations = checkCount('operations', settings.operations ?? 5000, 1);
  const maxLength = checkCount('maxLength', settings.maxLength ?? MAX_LENGTH, 1);
  const subject = subjectOf(collector, settings.options ?? (DEFAULT_OPTIONS as Options), maxLength);
  const part = (name: string, run: () => void, calls: readonly string[] = []): void => {
    try {
      run();
    } catch (cause) {
      const trail = calls.length > 0 ? `\nThe last calls:\n  ${calls.join('\n  ')}` : '';
      throw new Error(`${collector.name} fails "${name}": ${messageOf(cause)}${trail}`, { cause });
    }
  };
  for (const [name, run] of Object.entries(CASES)) {
    part(name, () => {
      const heap = subject.create();
      run(heap, subject);
      heap.collect();
      heap.verify([]);
      const { usedBytes } = heap.stats();
      assert.ok(usedBytes === 0, `${usedBytes} bytes are in use, and nothing is reachable`);
      heap.close();
    });
  }
  const walk = new Walk(subject, new Random(seed));
  part(`a random walk from seed ${seed}`, () => walk.run(operations), walk.recent);
  return { operations, nodes: walk.nodes, cycles: walk.cycles };
}
