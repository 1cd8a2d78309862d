/** What rewritten code calls, under the name `$$`. See load/rewrite.ts. */
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { resolve } from 'import-meta-resolve';
import { FULL_TANK, live, UNWIND } from './live.js';
import { Access, type View } from './memory.js';
import { binder, nativeTwin } from './natives.js';
import * as twins from './twins.js';
import { isShared, readRange, ViewCall, watched } from './views.js';

export { atomics } from './atomics.js';

/** A real one would call back after its run, and on behalf of a thread that was killed. */
export class SilentRegistry extends FinalizationRegistry<unknown> {
  constructor() {
    super(() => {});
  }
}

type Indexed = Record<PropertyKey, unknown>;
const { isView } = ArrayBuffer;

function read(object: unknown, key: unknown): unknown {
  if (live.running !== undefined && isView(object)) live.running.read(object as View, key, Access.Read);
  live.key = key;
  return object;
}

function write(object: unknown, key: unknown, value: unknown): unknown {
  if (live.running !== undefined && isView(object)) live.running.write(object as View, key, value);
  else (object as Indexed)[key as PropertyKey] = value;
  return value;
}

function get(object: unknown, key: unknown): unknown {
  return (read(object, key) as Indexed)[key as PropertyKey];
}

export const hooks = Object.assign(live, twins, {
  objectPrototype: Object.prototype,
  nativeTwin,
  read,
  write,

  /** `read`, for a compound assignment. */
  hold(object: unknown, key: unknown): unknown {
    live.held = read(object, key);
    return object;
  },

  update(object: unknown, key: unknown, up: boolean, prefix: boolean): unknown {
    let value = get(object, key) as number;
    const old = up ? value++ : value--;
    write(object, key, value);
    return prefix ? value : old;
  },

  /** An element as the target of destructuring, or of a logical assignment. */
  place: (object: unknown, key: unknown): { value: unknown } => ({
    get value(): unknown {
      return get(object, key);
    },
    set value(value: unknown) {
      write(object, key, value);
    },
  }),

  /** The scheduling point before a tolerated racy read. */
  pausesAt: (object: unknown): boolean => isShared(object) && live.running?.preempted() === true,

  readRacily(object: unknown, key: unknown): unknown {
    if (isView(object)) live.running?.read(object as View, key, Access.RacyRead);
    return (object as Indexed)[key as PropertyKey];
  },

  readAll(value: unknown): unknown {
    if (live.running !== undefined) readRange(live.running, value);
    return value;
  },

  iterate: (value: unknown): unknown =>
    live.running !== undefined && isShared(value) ? watched(live.running, value).values() : value,

  /** Makes the writes of `encodeInto(text, view)` ahead of it. */
  encoding(...args: unknown[]): unknown[] {
    const [text, view] = args;
    if (live.running !== undefined && typeof text === 'string' && isShared(view)) {
      const bytes = new Uint8Array(Math.min(view.length, text.length * 3));
      const { written } = new TextEncoder().encodeInto(text, bytes);
      for (let i = 0; i < written; i++) live.running.write(view, i, bytes[i]);
    }
    return args;
  },

  via(receiver: unknown): unknown {
    if (typeof receiver === 'function')
      return twins.twin(receiver) ? Object.assign(Object.create(receiver), binder(receiver)) : receiver;
    return live.running !== undefined && isView(receiver) ? new ViewCall(live.running, receiver) : receiver;
  },

  either(plain: unknown, pausing: unknown): unknown {
    if (typeof plain !== 'function') throw new TypeError(`${typeof plain} is not a function`);
    return pausing ?? plain;
  },

  survive(): void {
    if (live.dying) throw UNWIND;
  },

  exhausted(): void {
    live.fuel = FULL_TANK;
    live.onEmpty?.();
  },

  meta(url: string): object {
    const filename = fileURLToPath(url);
    return { url, filename, dirname: dirname(filename), resolve: (specifier: string) => resolve(specifier, url) };
  },
});
