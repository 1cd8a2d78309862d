/** `edit`: runs a recipe on drafts, which only note its changes, and then builds the changed paths. */
import { InvalidArgumentError, type Ref } from '@termheap/core';
import { withStandIns } from '../js/stand-ins.js';
import { build } from '../thread/builder.js';
import type { Context } from '../thread/context.js';
import { Draft, STATUS } from './drafts/draft.js';
import { finish, standInForDraft } from './drafts/finish.js';
import { Session } from './drafts/session.js';
import type { Slot } from './drafts/slots.js';

type Recipe = (draft: unknown, draftOf: (value: unknown) => unknown) => unknown;

function refuseAsync(): never {
  throw new InvalidArgumentError(
    'An edit ends when its recipe returns, so that cannot be async. Await first, then edit.',
  );
}

function isThenable(slot: Slot): slot is PromiseLike<unknown> {
  return typeof slot === 'object' && slot !== null && typeof (slot as PromiseLike<unknown>).then === 'function';
}

/** Returns the slot of the result. */
function run(session: Session, root: Ref, recipe: Recipe): Slot {
  const draft = session.open(root, undefined);
  const returned = recipe(session.valueIn(draft), (value) => session.draftOf(value));
  session.check();
  if (returned === undefined) return draft;
  const result = session.slotFor(returned);
  if (isThenable(result)) {
    // It may go on to use a draft, which throws. This error has said why, and that one must not end the process.
    if (Object.prototype.toString.call(result) === '[object Promise]') result.then(undefined, () => {});
    refuseAsync();
  }
  if (result !== draft && draft instanceof Draft && draft.status === STATUS.WRITTEN) {
    throw new InvalidArgumentError(
      'A recipe changes its draft or returns a new value, and this one did both. Put braces around the body of an arrow function.',
    );
  }
  return result;
}

/** Returns an owned reference. */
export function edit(context: Context, root: Ref, recipe: unknown): Ref {
  if (typeof recipe !== 'function') throw new InvalidArgumentError('edit takes a function that changes a draft.');
  const tag = (recipe as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
  if (tag === 'AsyncFunction' || tag === 'AsyncGeneratorFunction') refuseAsync();
  if (tag === 'GeneratorFunction') throw new InvalidArgumentError('A recipe cannot be a generator function.');
  return build(context, (builder) =>
    context.leases.scope(() => {
      // A lease of its own, since the recipe may release the term. The scope ends it, and all drafts with it.
      const session = new Session(context.leases.open(context.heap.retain(root)), builder);
      withStandIns(standInForDraft, () => finish(session, run(session, root, recipe as Recipe)));
    }),
  );
}
