/** Runs the steps of a pattern forwards, which builds each subterm after its parts. */
import { InvalidArgumentError, type Ref } from '@termheap/core';
import { pushValue } from '../../js/encode.js';
import { itemsOf, makeArray, makeTerm } from '../../nodes/compose.js';
import { constant, TAG, tagOf } from '../../nodes/layout.js';
import { kindOf } from '../../nodes/members.js';
import { pushReal } from '../../nodes/primitives.js';
import { isApplication } from '../../nodes/tags.js';
import { type Builder, build } from '../../thread/builder.js';
import type { Context } from '../../thread/context.js';
import { type Hole, type Step, typeOf } from './compile.js';

const { ANNOTATED } = TAG;

function store(context: Context, builder: Builder, type: string, value: unknown): Ref {
  if (type !== 'real' || typeof value !== 'number') return pushValue(context, builder, value);
  pushReal(builder, value);
  return builder.top();
}

function checkType(words: Int32Array, hole: Hole, ref: Ref): Ref {
  const bare = tagOf(words, ref) === ANNOTATED ? (words[ref + 1] as Ref) : ref;
  const type = hole.isTail ? 'list' : hole.type;
  if (type === 'term' || typeOf(words, bare) === type) return hole.isTail ? bare : ref;
  throw new InvalidArgumentError(
    `The hole <${hole.name}> takes a value of type ${type}, not this ${kindOf(tagOf(words, bare))}.`,
  );
}

/** Returns an owned reference. */
export function fill(context: Context, steps: readonly Step[], values: Readonly<Record<string, unknown>>): Ref {
  const { words } = context;
  return build(context, (builder) => {
    const stored = new Map<string, Ref>();
    const parts: Ref[] = [];
    for (const step of steps) {
      if (step.op === 'constant') parts.push(store(context, builder, step.type, step.value));
      else if (step.op === 'hole') {
        const { name, type } = step;
        if (!Object.hasOwn(Object(values), name)) throw new InvalidArgumentError(`The hole <${name}> needs a value.`);
        if (!stored.has(name)) stored.set(name, store(context, builder, type, values[name]));
        parts.push(checkType(words, step, stored.get(name) as Ref));
      } else if (step.op === 'list') {
        const tail = step.hasTail ? itemsOf(builder, parts.pop() as Ref) : [];
        parts.push(makeArray(builder, parts.splice(parts.length - step.length).concat(tail)));
      } else if (isApplication(step.tag) && step.length === 0) parts.push(constant(step.tag));
      else parts.push(makeTerm(builder, step.tag, parts.splice(parts.length - step.length)));
    }
    builder.pushBorrowed(parts[0]);
  });
}
