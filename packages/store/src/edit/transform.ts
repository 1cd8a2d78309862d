/** `transform` and `substitute`: two rules for `rewrite`. */
import { InvalidArgumentError, type Ref } from '@termheap/core';
import { pushValue } from '../js/encode.js';
import { TAG, tagOf } from '../nodes/layout.js';
import { type Builder, build } from '../thread/builder.js';
import type { Context } from '../thread/context.js';
import { own, type Term } from '../thread/terms.js';
import { rewrite } from './rewrite.js';

const { PLACEHOLDER } = TAG;

/** Returns an owned reference. */
function rewritten(
  context: Context,
  root: Ref,
  takesNumbers: boolean,
  apply: (builder: Builder, ref: Ref) => Ref,
): Ref {
  return build(context, (builder) => {
    // The rule may release the term.
    builder.pushBorrowed(root);
    builder.pushBorrowed(rewrite(builder, root, { takesNumbers, apply: (ref) => apply(builder, ref) }));
  });
}

export function transform(context: Context, root: Ref, visit: (term: Term) => unknown): Ref {
  if (typeof visit !== 'function') throw new InvalidArgumentError('transform takes a function.');
  return rewritten(context, root, true, (builder, ref) =>
    context.leases.scope(() => {
      const value = visit(own(context, context.heap.retain(ref)));
      context.checkOpen();
      return value === undefined ? ref : pushValue(context, builder, value);
    }),
  );
}

export function substitute(context: Context, root: Ref, bindings: Readonly<Record<string, unknown>>): Ref {
  if (typeof bindings !== 'object' || bindings === null) {
    throw new InvalidArgumentError('substitute takes an object with a value for each name.');
  }
  const { words, symbols } = context;
  const stored = new Map<string, Ref>();
  return rewritten(context, root, false, (builder, ref) => {
    if (tagOf(words, ref) !== PLACEHOLDER || words[ref + 1] > 0) return ref;
    const name = symbols.ofTag(tagOf(words, words[ref + 1]))?.name;
    if (name === undefined || !Object.hasOwn(bindings, name)) return ref;
    if (!stored.has(name)) stored.set(name, pushValue(context, builder, bindings[name]));
    return stored.get(name) as Ref;
  });
}
