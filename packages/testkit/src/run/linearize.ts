/** The linearizability check: Wing and Gong's search for an order of the operations that the specification explains. */
import { isDeepStrictEqual } from 'node:util';
import { UsageError } from '../errors.js';
import type { LinearizableOptions } from '../scenario.js';
import type { Call } from './runner.js';

/** Applies a call to the specification, and says whether it answers as the real code did. */
function agrees(model: object, call: Call): boolean {
  const unfinished = call.end === Infinity;
  try {
    const result: unknown = Reflect.get(model, call.name).apply(model, call.args);
    return unfinished || (!call.threw && (result === call.result || isDeepStrictEqual(result, call.result)));
  } catch (error) {
    return unfinished || (call.threw && identity(error) === identity(call.result));
  }
}

function identity(error: unknown): unknown {
  return error instanceof Error ? (Reflect.get(error, 'code') ?? error.name) : error;
}

export function isLinearizable(history: Call[], specification: () => object, options: LinearizableOptions): boolean {
  const first = specification();
  const named = history.filter((call) => typeof Reflect.get(first, call.name) === 'function');
  if (named.length === 0 && history.length > 0 && history.every((call) => call.end < Infinity)) {
    throw new UsageError(`The specification has no method for any operation, such as ${history[0].name}.`);
  }
  const calls = named.filter((call) => call.end === Infinity || !options.ignore?.(call)).sort((a, b) => a.end - b.end);
  const order: Call[] = [];

  // A specification cannot be copied, so going back means building it anew from `order`.
  const extend = (rest: Call[], model: object | undefined): boolean => {
    if (rest.length === 0 || rest[0].end === Infinity) return true;
    for (const call of rest) {
      if (call.start > rest[0].end) continue;
      if (model === undefined) {
        model = specification();
        for (const earlier of order) agrees(model, earlier);
      }
      order.push(call);
      if (
        agrees(model, call) &&
        extend(
          rest.filter((other) => other !== call),
          model,
        )
      )
        return true;
      order.pop();
      model = undefined;
    }
    return false;
  };
  return extend(calls, first);
}
