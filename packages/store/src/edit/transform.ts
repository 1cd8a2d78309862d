/** `transform` and `substitute`: rewriting from the leaves up. What no rule changes stays shared. */
import { InvalidArgumentError, type Ref } from '@termheap/core';
import { pushValue } from '../js/encode.js';
import { childrenOf, makeArray, makeTerm, refAt, withChild } from '../nodes/compose.js';
import { fold } from '../nodes/fold.js';
import { TAG, tagOf } from '../nodes/layout.js';
import { valuesOf } from '../nodes/members.js';
import { hasTable, isEditable, isVector } from '../nodes/tags.js';
import { Cursor, vectorLength, withItems } from '../nodes/vectors.js';
import { type Builder, build } from '../thread/builder.js';
import type { Context } from '../thread/context.js';
import { own, type Term } from '../thread/terms.js';

const { PLACEHOLDER, RECORD } = TAG;

/** The vector that has the members of a container, if they are in one. */
function vectorOf(words: Int32Array, ref: Ref): Ref | undefined {
  const tag = tagOf(words, ref);
  return isVector(tag) ? ref : hasTable(tag) ? valuesOf(words, ref) : undefined;
}

function partsOf(builder: Builder, ref: Ref): Ref[] {
  const { words } = builder;
  const tag = tagOf(words, ref);
  if (ref <= 0 || !isEditable(tag)) return [];
  const vector = vectorOf(words, ref);
  if (vector === undefined) return childrenOf(words, ref).slice(tag === RECORD ? 1 : 0);
  const parts: Ref[] = [];
  const items = new Cursor(words, vector);
  for (let i = items.skipHoles(0); i < items.length; i = items.skipHoles(i + 1)) parts.push(refAt(builder, items, i));
  return parts;
}

function withParts(builder: Builder, ref: Ref, parts: Ref[]): Ref {
  const { words } = builder;
  const tag = tagOf(words, ref);
  const vector = vectorOf(words, ref);
  if (vector === undefined) return makeTerm(builder, tag, tag === RECORD ? [words[ref + 1] as Ref, ...parts] : parts);
  if (vector === ref && parts.length === vectorLength(words, ref)) return makeArray(builder, parts);
  const changed = withItems(builder, vector, parts);
  return vector === ref ? changed : withChild(builder, ref, 1, changed);
}

/** Returns an owned reference. `rule` gets each subterm with its parts rewritten, and returns what takes its place. */
function rewrite(context: Context, root: Ref, rule: (builder: Builder, ref: Ref) => Ref): Ref {
  return build(context, (builder) => {
    // The rule may release the term.
    builder.pushBorrowed(root);
    const result = fold<Ref>(root, 'transformed', {
      parts: (ref) => partsOf(builder, ref),
      combine: (ref, parts, results) =>
        rule(builder, results.every((part, i) => part === parts[i]) ? ref : withParts(builder, ref, results)),
    });
    builder.pushBorrowed(result);
  });
}

export function transform(context: Context, root: Ref, visit: (term: Term) => unknown): Ref {
  if (typeof visit !== 'function') throw new InvalidArgumentError('transform takes a function.');
  return rewrite(context, root, (builder, ref) =>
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
  return rewrite(context, root, (builder, ref) => {
    if (tagOf(words, ref) !== PLACEHOLDER || words[ref + 1] > 0) return ref;
    const name = symbols.ofTag(tagOf(words, words[ref + 1]))?.name;
    if (name === undefined || !Object.hasOwn(bindings, name)) return ref;
    if (!stored.has(name)) stored.set(name, pushValue(context, builder, bindings[name]));
    return stored.get(name) as Ref;
  });
}
