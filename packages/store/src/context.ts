import { ClosedError, type Heap, type HeapHandle, openBuffer, type Ref } from '@termheap/core';
import { Leases } from './leases.js';
import { Boxes } from './shared/boxes.js';
import { CellTable } from './shared/cells.js';
import { FORMAT, layoutOf, type Parameters } from './shared/layout.js';
import { NameTable } from './shared/names.js';
import { TicketTable } from './shared/tickets.js';
import { Symbols } from './symbols.js';
import { Reader } from './values/reader.js';

/** All that one thread has of one store. The public classes are thin layers over it. */
export class Context {
  /** The heap's words. */
  readonly words: Int32Array;
  /** Tells this store's tickets from another's. */
  readonly ticketPrefix: string;
  readonly hashSeed: number;
  readonly symbols: Symbols;
  readonly tickets: TicketTable;
  readonly cellNames: NameTable;
  readonly cells: CellTable;
  readonly reader: Reader;
  readonly leases: Leases = new Leases(this);
  closed = false;

  constructor(
    readonly heap: Heap,
    tables: HeapHandle,
  ) {
    const { words, parameters } = openBuffer(FORMAT, tables);
    const layout = layoutOf(parameters as Parameters);
    const [, , , , identityHigh, identityLow, hashSeed] = parameters as Parameters;
    this.words = heap.words;
    this.ticketPrefix = `${(identityHigh >>> 0).toString(36)}-${(identityLow >>> 0).toString(36)}:`;
    this.reader = new Reader(heap.words);
    this.hashSeed = hashSeed;
    this.symbols = new Symbols(new NameTable(words, layout.symbolNames, 'maxSymbols'));
    this.tickets = new TicketTable(words, layout.tickets, heap);
    this.cellNames = new NameTable(words, layout.cellNames, 'maxCells');
    this.cells = new CellTable(words, layout.cells, new Boxes(words, layout.boxes, heap), heap);
  }

  checkOpen(): void {
    if (this.closed) throw new ClosedError('This thread has closed the store.');
  }

  /** What tickets and cells hold. Only on a quiet store. */
  pins(): Ref[] {
    return this.tickets.pins().concat(this.cells.pins(this.cellNames.count()));
  }
}
