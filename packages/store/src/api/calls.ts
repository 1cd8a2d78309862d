/**
 * `call` and `serve`: Terms in a task's message and result.
 *
 * The caller takes two tickets, and ends both when the call settles. One holds all Terms of the message. The other is empty
 * until the server fills it with those of the result. So the server never makes a ticket, and whenever it dies, the caller
 * knows all that there is to give back. Both are lent, so reaping the caller ends them too.
 *
 * A *mark* stands in for each Term. A parcel lists its marks, and `structuredClone` keeps the identity of objects, so
 * nothing of the user's can be taken for one.
 */
import { InvalidArgumentError, type Ref } from '@termheap/core';
import { BadTicketError } from '../errors.js';
import { pushValue } from '../js/encode.js';
import { TAG } from '../nodes/layout.js';
import { build } from '../thread/builder.js';
import type { Context } from '../thread/context.js';
import { isThenable, type Lease } from '../thread/leases.js';
import { type Keep, keeper, releaseAfter } from '../thread/scope.js';
import { asTerm, leaseOf, own, refOf, type Term } from '../thread/terms.js';
import { lastingCopy } from './copies.js';
import { replaceIn } from './replace.js';
import { rawTicket } from './tickets.js';

/** A message or result of `call` on its way. Post it as it is. */
export interface Parcel<T = unknown> {
  readonly termheap: 'message' | 'result';
  readonly __contents?: T;
}

/** What `serve` makes of a handler. It also takes a plain message, but then its result can have no Term. */
export interface Served<Message, Result> {
  (message: Message): Promise<Result>;
  (message: Parcel<Message>): Promise<Parcel<Result>>;
}

/** Posts a message, such as `(message) => pool.run(message)`. */
export type Send<Message, Result> = (message: Parcel<Message>) => PromiseLike<Parcel<Result> | Result>;

interface Mark {
  readonly view: boolean;
}

interface Contents {
  readonly body: unknown;
  readonly marks: readonly Mark[];
}

interface Packed extends Parcel, Contents {
  /** The ticket for the result, which also names the store and the call. */
  readonly call: string;
  /** The ticket for the marks. A result has none if the call had ended, or had a result already. */
  readonly ticket: number | undefined;
}

interface Opened {
  readonly result: unknown;
  /** Of the owned Terms in it. */
  readonly leases: readonly Lease[];
}

/** The children of each tuple of a bundle, besides the link to the one before. */
const LINK_WIDTH = 31;

/** Replaces each Term and view by a mark. The references are borrowed from them. */
function mark(context: Context, value: unknown): Contents & { readonly refs: readonly Ref[] } {
  const marks: Mark[] = [];
  const terms: Term[] = [];
  const body = replaceIn(value, (object) => {
    const term = asTerm(object);
    if (term === undefined) return undefined;
    terms.push(term);
    return marks[marks.push({ view: term !== object }) - 1];
  });
  // Only now, since a getter may have released one of them.
  return { body, marks, refs: terms.map((term) => refOf(context, term)) };
}

/** Lends `use` one reference that keeps all these alive: the first itself, or a chain of tuples that ends in it. */
function withBundle<R>(context: Context, refs: readonly Ref[], use: (bundle: Ref) => R): R {
  if (refs.length === 1) return use(refs[0]);
  const bundle = build(context, (builder) => {
    builder.pushBorrowed(refs[0]);
    for (let start = 1; start < refs.length; start += LINK_WIDTH) {
      const some = refs.slice(start, start + LINK_WIDTH);
      for (const ref of some) builder.pushBorrowed(ref);
      builder.node(TAG.TUPLE, 1 + some.length);
    }
  });
  try {
    return use(bundle);
  } finally {
    context.heap.release(bundle);
  }
}

/** Returns an owned Term for each of the `count` references in a borrowed bundle. */
function unbundle(context: Context, bundle: Ref, count: number): Term[] {
  const { heap, words } = context;
  const refs = new Array<Ref>(count);
  let link = bundle;
  for (let i = count - 1; i > 0; i--) {
    const position = (i - 1) % LINK_WIDTH;
    refs[i] = words[link + 2 + position] as Ref;
    if (position === 0) link = words[link + 1] as Ref;
  }
  refs[0] = link;
  return refs.map((ref) => own(context, heap.retain(ref)));
}

function unmark({ body, marks }: Contents, values: readonly unknown[]): unknown {
  const valueOfMark = new Map<object, unknown>(marks.map((each, i) => [each, values[i]]));
  return replaceIn(body, (object) => valueOfMark.get(object));
}

function isPacked(value: unknown, kind: Parcel['termheap']): value is Packed {
  const parcel = value as Partial<Packed> | undefined;
  return parcel?.termheap === kind && typeof parcel.call === 'string' && Array.isArray(parcel.marks);
}

function servedTwice(): BadTicketError {
  return new BadTicketError(
    'The call that sent this message has ended, or the message was served already. To try again, call store.call again.',
  );
}

/** In a scope. The terms are copied as one list, so that what they share is copied once. */
function copyAll(context: Context, terms: readonly Term[], adopt: (term: Term) => Term): unknown[] {
  if (terms.length === 0) return [];
  const list = build(context, (builder) => pushValue(context, builder, terms));
  return lastingCopy(context.leases.open(list), list, adopt) as unknown[];
}

/** Makes the Terms of a message, in the running task. */
function openMessage(context: Context, parcel: Packed): unknown {
  if (parcel.ticket === undefined) return parcel.body;
  const bundle = context.tickets.claim(parcel.ticket);
  if (bundle === undefined) throw servedTwice();
  context.leases.open(bundle);
  const terms = unbundle(context, bundle, parcel.marks.length);
  return unmark(
    parcel,
    terms.map((term, i) => (parcel.marks[i].view ? term.view() : term)),
  );
}

/** A result without Terms goes as it is, so that a pool's own ways to transfer it work. */
function packResult(context: Context, request: Packed | undefined, result: unknown): unknown {
  const { body, marks, refs } = mark(context, result);
  if (refs.length === 0) return result;
  if (request === undefined) {
    throw new InvalidArgumentError('The result has a Term or view, so the message must be sent with store.call().');
  }
  const { call } = request;
  const ticket = rawTicket(context, call);
  const filled = withBundle(context, refs, (bundle) => context.tickets.fill(ticket, bundle));
  return { termheap: 'result', call, ticket: filled ? ticket : undefined, body, marks } satisfies Packed;
}

/** Opens the result in what `send` gave, wherever it is in there. */
function openResult(context: Context, call: string, answer: unknown): Opened {
  context.checkOpen();
  const isResult = (value: unknown): value is Packed => isPacked(value, 'result') && value.call === call;
  const bundle = context.tickets.claim(rawTicket(context, call));
  if (bundle === undefined) {
    if (isResult(answer)) throw servedTwice();
    return { result: answer, leases: [] };
  }
  return context.leases.scope((keep) => {
    context.leases.open(bundle);
    const leases: Lease[] = [];
    const adopt = (term: Term): Term => {
      leases.push(leaseOf(term));
      return term;
    };
    const result = replaceIn(answer, (parcel) => {
      if (!isResult(parcel)) return undefined;
      if (parcel.ticket === undefined) throw servedTwice();
      const terms = unbundle(context, bundle, parcel.marks.length);
      const views = terms.filter((_, i) => parcel.marks[i].view);
      // Nobody could release a view, so the caller gets a copy.
      const copies = copyAll(context, views, adopt).values();
      return unmark(
        parcel,
        terms.map((term, i) => (parcel.marks[i].view ? copies.next().value : adopt(term))),
      );
    });
    // Only now, so that a failure half way leaves none of them.
    for (const lease of leases) keep(lease);
    return { result, leases };
  });
}

export async function call(
  context: Context,
  send: Send<never, unknown>,
  message: unknown,
  use: ((result: never) => unknown) | undefined,
): Promise<unknown> {
  context.checkOpen();
  if (typeof send !== 'function') {
    throw new InvalidArgumentError(
      'call takes a function that posts a message, such as (message) => pool.run(message).',
    );
  }
  if (use !== undefined && typeof use !== 'function') {
    throw new InvalidArgumentError(
      "The third argument of call is a function that uses the result. Give the pool's options to the pool.",
    );
  }
  const { tickets } = context;
  const { trace } = context.leases;
  const asCaller = trace?.remember();
  const { body, marks, refs } = mark(context, message);
  const reserved = tickets.reserve();
  let ticket: number | undefined;
  let opened: Opened;
  try {
    if (refs.length > 0) ticket = withBundle(context, refs, (bundle) => tickets.lend(bundle));
    trace?.shared(reserved);
    if (ticket !== undefined) trace?.shared(ticket);
    const request = {
      termheap: 'message',
      call: context.ticketPrefix + reserved,
      ticket,
      body,
      marks,
    } satisfies Packed;
    const answer = await send(request);
    const open = (): Opened => openResult(context, request.call, answer);
    opened = asCaller === undefined ? open() : asCaller(open);
  } finally {
    // Closing has revoked them.
    if (!context.closed) {
      tickets.revoke(reserved);
      if (ticket !== undefined) tickets.revoke(ticket);
    }
  }
  const { result, leases } = opened;
  return use === undefined ? result : releaseAfter(leases, () => use(result as never));
}

export function serve<Message, Result>(
  context: Context,
  handler: (message: Message, keep: Keep) => Result,
): Served<Message, Awaited<Result>> {
  if (typeof handler !== 'function') throw new InvalidArgumentError('serve takes a function.');
  const keep = keeper((lease) => context.leases.detach(lease));
  const run = (message: unknown): unknown => {
    context.checkOpen();
    const request = isPacked(message, 'message') ? message : undefined;
    // Refuses another store's message before its ticket is taken for one of this store's.
    if (request !== undefined) rawTicket(context, request.call);
    const result = handler((request === undefined ? message : openMessage(context, request)) as Message, keep);
    const pack = (value: unknown): unknown => packResult(context, request, value);
    return isThenable(result) ? Promise.resolve(result).then(pack) : pack(result);
  };
  return ((message: unknown) => context.leases.task(() => run(message))) as Served<Message, Awaited<Result>>;
}
