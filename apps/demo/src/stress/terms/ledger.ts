/**
 * The open tickets, in memory that outlives their workers: a ticket that only a dead thread knew could never be revoked.
 * An entry has one writer, which revokes the ticket in it before it writes the next. Any thread may try to claim one.
 */
import { BadTicketError, type Store, type Term } from '@termheap/store';
import type { Document } from './documents.js';

const NONE = -1n;

export function createEntries(count: number): BigInt64Array {
  return new BigInt64Array(new SharedArrayBuffer(count * BigInt64Array.BYTES_PER_ELEMENT)).fill(NONE);
}

export class Ledger {
  constructor(
    private readonly store: Store,
    private readonly entries: BigInt64Array,
  ) {}

  share(entry: number, document: Term<Document>): void {
    const { raw } = this.store;
    this.revoke(entry);
    Atomics.store(this.entries, entry, BigInt(raw.share(raw.refOf(document))));
  }

  /** Returns an owned document, or undefined if the entry has no open ticket. */
  claim(entry: number): Term<Document> | undefined {
    const { raw } = this.store;
    const ref = this.spend(entry, raw.claim);
    if (ref === undefined) return undefined;
    try {
      return raw.termOf(ref) as Term<Document>;
    } finally {
      raw.release(ref);
    }
  }

  revoke(entry: number): void {
    this.spend(entry, this.store.raw.revoke);
  }

  private spend<T>(entry: number, use: (ticket: number) => T): T | undefined {
    const ticket = Atomics.load(this.entries, entry);
    try {
      return ticket === NONE ? undefined : use(Number(ticket));
    } catch (error) {
      if (error instanceof BadTicketError) return undefined;
      throw error;
    }
  }
}
