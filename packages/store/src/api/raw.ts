import { type Header, InvalidArgumentError, type Ref } from '@termheap/core';
import { BadTicketError } from '../errors.js';
import { fitsInteger, integer, integerValue, SIZE, TAG, tagOf } from '../nodes/layout.js';
import type { FunctionSymbol } from '../shared/symbols.js';
import type { Context } from '../thread/context.js';
import { own, refOf } from '../thread/terms.js';
import { buildInterned } from './intern.js';
import type { Term } from './term.js';

/**
 * Terms as integers, for engines. It does not check that a reference which it reads or retains is still alive.
 *
 * A positive reference is a node: `words[ref]` is its header, and `words[ref + 1 + i]` its borrowed argument `i`. Any
 * other is an immediate, which needs no retain or release, and allows both. The functions need no `this`.
 */
export interface Raw {
  /** The whole heap. Only read it. */
  readonly words: Int32Array;
  /** `ref > 0 ? words[ref] : ref`, which for an application is its symbol's `header`. */
  headerOf(ref: Ref): Header;
  /** The symbol of an application, and undefined for anything else. */
  symbolOf(ref: Ref): FunctionSymbol | undefined;

  /** The immediate for an integer from -2^28 to 2^28 - 1. */
  integer(value: number): Ref;
  /** The value of such an immediate, and undefined for anything else. */
  integerOf(ref: Ref): number | undefined;

  /** Returns an owned application to `children[start]` onwards. It takes over those references, unless it throws. */
  build(header: Header, children: ArrayLike<number>, start: number): Ref;
  /** `build` for a symbol with one argument. */
  build1(header: Header, first: Ref): Ref;
  /** `build` for a symbol with two arguments. */
  build2(header: Header, first: Ref, second: Ref): Ref;
  /** `build` for the interned application. Children that are not interned yet are replaced by ones that are. */
  buildInterned(header: Header, children: ArrayLike<number>, start: number): Ref;
  /** Turns a borrowed or owned reference into one more owned reference, and returns it. */
  retain(ref: Ref): Ref;
  /** Gives up one owned reference. */
  release(ref: Ref): void;

  /** The reference of a term, borrowed from it. */
  refOf(term: Term): Ref;
  /** Returns an owned Term for a borrowed or owned reference, which stays the caller's. */
  termOf(ref: Ref): Term;

  /** Returns a raw ticket, a safe integer, for a borrowed or owned reference. It does not tell which store it is from. */
  share(ref: Ref): number;
  /** Returns an owned reference. */
  claim(ticket: number): Ref;
  /** Gives up a raw ticket that nobody will claim. */
  revoke(ticket: number): void;
}

function spentTicket(): never {
  throw new BadTicketError('This ticket was claimed or revoked already, or was never issued.');
}

export function createRaw(context: Context): Raw {
  const { heap, words, symbols, tickets } = context;
  return Object.freeze<Raw>({
    words,
    headerOf: (ref) => (ref > 0 ? words[ref] : ref) as Header,
    symbolOf: (ref) => symbols.ofTag(tagOf(words, ref)),
    integer(value) {
      if (typeof value === 'number' && fitsInteger(value)) return integer(value);
      throw new InvalidArgumentError(`An immediate is a whole number from ${SIZE.MIN_INTEGER} to ${SIZE.MAX_INTEGER}.`);
    },
    integerOf: (ref) => (tagOf(words, ref) === TAG.INTEGER ? integerValue(ref) : undefined),
    build: (header, children, start) => (header < 0 ? (header as number as Ref) : heap.build(header, children, start)),
    buildInterned: (header, children, start) =>
      buildInterned(context, context.interning.open(), header, children, start),
    // The heap's own methods, which the engine inlines through `bind`.
    build1: heap.build1.bind(heap),
    build2: heap.build2.bind(heap),
    retain: heap.retain.bind(heap),
    release: heap.release.bind(heap),
    refOf: (term) => refOf(context, term),
    termOf: (ref) => own(context, heap.retain(ref)),
    share(ref) {
      context.checkOpen();
      const ticket = tickets.issue(ref);
      context.leases.trace?.shared(ticket);
      return ticket;
    },
    claim(ticket) {
      context.checkOpen();
      return tickets.claim(ticket) ?? spentTicket();
    },
    revoke(ticket) {
      context.checkOpen();
      if (!tickets.revoke(ticket)) spentTicket();
    },
  });
}
