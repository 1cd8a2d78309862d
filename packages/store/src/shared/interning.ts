/** A thread slot's way to the table of interned nodes. It opens the table only once some thread has interned. */
import { type Heap, InvalidArgumentError } from '@termheap/core';
import { isWeak } from '@termheap/core/internal';
import { createInternBuffer, layoutInterned, openInternBuffer } from './intern-layout.js';
import { InternTable } from './intern-table.js';
import type { Ledger } from './ledger.js';

/** What all threads of a store know of the table. A heap that cannot hold nodes weakly has no buffer. */
export interface InternHandle {
  readonly buffer: SharedArrayBuffer | undefined;
  readonly seed: number;
}

/** A full heap is tried again this often after sweeps that found nothing, since other threads may be in the middle of theirs. */
const IDLE_RETRIES = 2;
/** A sweep that other threads disturbed proves nothing, but a full heap must not spin. */
const DISTURBED_RETRIES = 16;

export function createInterned(heap: Heap, maxThreads: number): SharedArrayBuffer | undefined {
  return isWeak(heap) ? createInternBuffer(layoutInterned(heap.refLimit, maxThreads)) : undefined;
}

export class Interning {
  private table: InternTable | undefined = undefined;
  private used = false;
  /** The undisturbed sweeps that have found nothing, for the node that is waiting for room. */
  private idleSweeps = 0;

  constructor(
    private readonly handle: InternHandle,
    private readonly heap: Heap,
    private readonly ledger: Ledger,
  ) {
    if (!isWeak(heap)) return;
    heap.onFull = (attempts) => this.makeRoom(attempts);
    if ('survey' in heap) heap.isWeaklyPinned = (node) => this.ifUsed()?.isDoubted(node) === true;
  }

  open(): InternTable {
    if (this.table !== undefined) return this.table;
    const { heap, ledger } = this;
    const { buffer, seed } = this.handle;
    if (buffer === undefined || !isWeak(heap)) {
      throw new InvalidArgumentError(
        "This store's collector cannot intern terms. Use carud, the default, or marksweep.",
      );
    }
    const layout = layoutInterned(heap.refLimit, ledger.layout.maxThreads);
    this.table = new InternTable(openInternBuffer(buffer, layout), layout, heap, ledger, seed);
    return this.table;
  }

  /** The table, if any thread has added to it. */
  ifUsed(): InternTable | undefined {
    this.used ||= this.ifThere()?.isUsed() === true;
    return this.used ? this.table : undefined;
  }

  /** The heap's `collect`, and with it all that only the table keeps. */
  collect(): void {
    this.heap.collect();
    this.ifUsed()?.sweepAll();
  }

  settle(): void {
    this.ifThere()?.settle();
  }

  private ifThere(): InternTable | undefined {
    return this.table ?? (this.handle.buffer?.byteLength ? this.open() : undefined);
  }

  private makeRoom(attempts: number): boolean {
    // No table makes a node between the ledger's `begin` and `end`. So work that is open was cut short, and the sweep settles it.
    const table = this.ifUsed();
    if (table === undefined) return false;
    if (attempts === 0) this.idleSweeps = 0;
    // A heap that traces has just collected, and one more round could spoil another thread's survey.
    if (!('survey' in this.heap)) this.heap.collect();
    if (table.sweepAll()) return true;
    return table.wasDisturbed() ? attempts < DISTURBED_RETRIES : this.idleSweeps++ < IDLE_RETRIES;
  }
}
