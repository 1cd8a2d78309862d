import { TermheapError } from '@termheap/core';

/** The ticket was claimed or revoked already, belongs to another store, or is no ticket. */
export class BadTicketError extends TermheapError {
  constructor(message: string) {
    super('ERR_BAD_TICKET', message);
  }
}
