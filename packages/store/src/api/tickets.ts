/** Tickets as users have them: strings that also name their store. */
import { BadTicketError } from '../errors.js';
import type { Context } from '../thread/context.js';

const TICKET = /^[0-9a-z]{1,7}-[0-9a-z]{1,7}:(0|[1-9][0-9]{0,15})$/;

/** The number of a ticket of this store. */
export function rawTicket({ ticketPrefix }: Context, ticket: unknown): number {
  if (typeof ticket !== 'string' || !TICKET.test(ticket)) {
    throw new BadTicketError('This is no ticket. A ticket is the string that term.share() returns.');
  }
  if (!ticket.startsWith(ticketPrefix)) throw new BadTicketError('This ticket belongs to another store.');
  return Number(ticket.slice(ticketPrefix.length));
}
