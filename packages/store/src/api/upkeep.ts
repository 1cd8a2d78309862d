/** What looks at a whole store, its heap and all its tables: `stats`, `verify` and `repair`. */
import { type HeapStats, InvalidArgumentError } from '@termheap/core';
import { repairMaps, verifyMaps } from '../shared/map-upkeep.js';
import type { Context } from '../thread/context.js';
import { rawTicket } from './tickets.js';
import type { Ticket } from './types.js';

export interface StoreStats extends HeapStats {
  /** Tickets that are neither claimed nor revoked. */
  readonly tickets: number;
  readonly symbols: number;
  readonly cells: number;
  readonly maps: number;
}

export function statsOf({ heap, tickets, symbols, cellNames, mapNames }: Context): StoreStats {
  return {
    ...heap.stats(),
    tickets: tickets.countOpen(),
    symbols: symbols.names.count(),
    cells: cellNames.count(),
    maps: mapNames.count(),
  };
}

export function verifyStore(context: Context): void {
  context.symbols.names.verify();
  context.cellNames.verify();
  context.mapNames.verify();
  verifyMaps(context.maps, context.mapNames.count());
  context.cells.verify(context.cellNames.count());
  context.interning.ifUsed()?.verify();
  context.heap.verify(context.pins());
}

export function repairStore(context: Context, tickets: Iterable<Ticket | number> | undefined): void {
  if (tickets !== undefined) {
    // `Array.from` would take most other things for an empty list, and so every ticket would be revoked.
    if (typeof tickets !== 'object' || typeof tickets?.[Symbol.iterator] !== 'function') {
      throw new InvalidArgumentError('tickets is a list of the tickets to keep.');
    }
    const kept = new Set(Array.from(tickets, (it) => (typeof it === 'number' ? it : rawTicket(context, it))));
    for (const ticket of context.tickets.open()) if (!kept.has(ticket)) context.tickets.revoke(ticket);
  }
  // The tables first: once the heap has dropped a pin, nothing may be left that would remove it again.
  for (let slot = context.membership.tables.ledger.slotsUsed() - 1; slot >= 0; slot--) context.tickets.repair(slot);
  repairMaps(context.maps, context.mapNames.count());
  context.cells.repair(context.cellNames.count());
  context.interning.ifUsed()?.repair();
  context.heap.repair(context.pins());
  if (context.interning.ifUsed()) context.interning.collect();
}
