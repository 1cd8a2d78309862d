import { ClosedError, type Heap, type HeapHandle, openBuffer, type Ref } from '@termheap/core';
import { Hasher } from '../nodes/structural-hash.js';
import type { CellTable } from '../shared/cells.js';
import type { Interning } from '../shared/interning.js';
import { FORMAT, layoutOf, settingsFromWords } from '../shared/layout.js';
import { mapPins } from '../shared/map-upkeep.js';
import type { Maps } from '../shared/maps.js';
import { NameTable } from '../shared/names.js';
import { Symbols } from '../shared/symbols.js';
import { Membership } from '../shared/tables.js';
import type { TicketTable } from '../shared/tickets.js';
import { Leases } from './leases.js';
import { ReadCache } from './read-cache.js';
import { bindTerms, type TermAccess } from './terms.js';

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
  readonly mapNames: NameTable;
  readonly maps: Maps;
  readonly interning: Interning;
  /** For as long as no thread has interned. Use `hashOf`. */
  readonly hasher: Hasher;
  readonly cache: ReadCache;
  readonly leases: Leases = new Leases(this);
  readonly membership: Membership;
  /** From 0 to `maxThreads - 1`, and this thread's alone. */
  readonly slot: number;
  closed = false;

  constructor(
    readonly heap: Heap,
    tables: HeapHandle,
    terms: TermAccess,
    interned: SharedArrayBuffer | undefined,
  ) {
    bindTerms(terms);
    const { words, parameters } = openBuffer(FORMAT, tables);
    const settings = settingsFromWords(parameters);
    const layout = layoutOf(settings);
    const { identityHigh, identityLow, hashSeed } = settings;
    this.membership = new Membership(words, layout, heap, { buffer: interned, seed: hashSeed });
    this.slot = this.membership.slot;
    this.words = heap.words;
    this.ticketPrefix = `${(identityHigh >>> 0).toString(36)}-${(identityLow >>> 0).toString(36)}:`;
    this.cache = new ReadCache(heap.words);
    this.hashSeed = hashSeed;
    this.hasher = new Hasher(heap.words, hashSeed);
    this.interning = this.membership.tables.interning;
    this.symbols = new Symbols(new NameTable(words, layout.symbolNames, 'maxSymbols', this.slot));
    this.tickets = this.membership.tables.tickets;
    this.mapNames = new NameTable(words, layout.mapNames, 'maxMaps', this.slot);
    this.maps = this.membership.tables.maps;
    this.cellNames = new NameTable(words, layout.cellNames, 'maxCells', this.slot);
    this.cells = this.membership.tables.cells;
  }

  checkOpen(): void {
    if (this.closed) throw new ClosedError('This thread has closed the store.');
  }

  /** What the tables hold. Only on a quiet store. */
  pins(): Ref[] {
    const interned = this.interning.ifUsed()?.pins() ?? [];
    return this.tickets
      .pins()
      .concat(this.cells.pins(this.cellNames.count()), mapPins(this.maps, this.mapNames.count()), interned);
  }
}
