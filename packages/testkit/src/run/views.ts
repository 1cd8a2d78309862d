/** Turns the built-in methods of typed arrays and DataViews into the plain accesses that they make. */
import type { Execution } from './execution.js';
import { Access, type View } from './memory.js';
import type { Callable } from './twins.js';

const READ_WHOLE = 'join map filter forEach reduce reduceRight toReversed toSorted with'.split(' ');
/** These stop early, so only what they reach counts as read. */
const SEARCH = 'indexOf lastIndexOf includes at find findIndex findLast findLastIndex some every values entries'.split(
  ' ',
);
const DATA_VIEW = Object.getOwnPropertyNames(DataView.prototype).filter((name) => /^[gs]et/.test(name));
const WRITE = ['fill', 'set', 'copyWithin', 'sort', 'reverse'];

/** The method names for which the rewriter asks `via`. */
export const VIEW_METHODS: ReadonlySet<string> = new Set([
  ...READ_WHOLE,
  ...SEARCH,
  ...DATA_VIEW,
  ...WRITE,
  'slice',
  'bind',
]);

export function isShared(value: unknown): value is View {
  return ArrayBuffer.isView(value) && value.buffer instanceof SharedArrayBuffer;
}

export function readRange(execution: Execution, view: unknown, start = 0, end = Infinity): void {
  if (!isShared(view)) return;
  for (let i = start; i < end && i < view.length; i++) execution.read(view, i, Access.Read);
}

/** An array-like that reports each element as it is read. */
export function watched(execution: Execution, view: View): unknown[] {
  return new Proxy([], {
    has: () => true,
    get(target, key) {
      if (key === 'length') return view.length;
      if (typeof key === 'symbol' || !/^\d+$/.test(key)) return Reflect.get(target, key);
      execution.read(view, +key, Access.Read);
      return view[+key];
    },
  });
}

function clamp(index: unknown, length: number, otherwise: number): number {
  const at = index === undefined ? otherwise : Math.trunc(Number(index)) || 0;
  return at < 0 ? Math.max(0, length + at) : Math.min(at, length);
}

function native(view: object, name: string, args: unknown[]): unknown {
  return (Reflect.get(view, name) as Callable).apply(view, args);
}

/** Writes one element at a time, so that a kill can land in between. */
function writeRange(execution: Execution, view: View, start: number, values: ArrayLike<unknown>): View {
  for (let i = 0; i < values.length; i++) execution.write(view, start + i, values[i]);
  return view;
}

function callTypedArray(execution: Execution, view: View, name: string, args: unknown[]): unknown {
  const { length } = view;
  if (name === 'set') {
    const source = args[0] as ArrayLike<unknown>;
    const start = Math.trunc(Number(args[1] ?? 0));
    readRange(execution, source);
    if (!isShared(view) || !(start >= 0 && start + source.length <= length)) return native(view, name, args);
    writeRange(execution, view, start, Array.from(source));
    return undefined;
  }
  if (!isShared(view)) return native(view, name, args);
  if (SEARCH.includes(name)) return native(watched(execution, view), name, args);
  if (name === 'fill') {
    for (let i = clamp(args[1], length, 0), end = clamp(args[2], length, length); i < end; i++) {
      execution.write(view, i, args[0]);
    }
    return view;
  }
  if (name === 'copyWithin') {
    const to = clamp(args[0], length, 0);
    const start = clamp(args[1], length, 0);
    const end = Math.min(clamp(args[2], length, length), start + length - to);
    readRange(execution, view, start, end);
    return writeRange(execution, view, to, view.slice(start, end));
  }
  if (name === 'slice') readRange(execution, view, clamp(args[0], length, 0), clamp(args[1], length, length));
  else readRange(execution, view);
  if (!WRITE.includes(name)) return native(view, name, args);
  return writeRange(execution, view, 0, native(view.slice(), name, args) as View);
}

function callDataView(execution: Execution, view: DataView, name: string, args: unknown[]): unknown {
  const size = Number(/\d+/.exec(name)?.[0]) / 8;
  const offset = Math.trunc(Number(args[0])) || 0;
  if (!(view.buffer instanceof SharedArrayBuffer) || !(offset >= 0 && offset + size <= view.byteLength)) {
    return native(view, name, args);
  }
  const bytes = new Uint8Array(view.buffer, view.byteOffset + offset, size);
  if (name.startsWith('get')) {
    readRange(execution, bytes);
    return native(view, name, args);
  }
  const value = new Uint8Array(size);
  native(new DataView(value.buffer), name, [0, args[1], args[2]]);
  writeRange(execution, bytes, 0, value);
  return undefined;
}

/** Stands in for a view, for the one method call that follows. */
export class ViewCall {
  constructor(
    readonly execution: Execution,
    readonly view: ArrayBufferView,
  ) {}
}

for (const name of VIEW_METHODS) {
  Reflect.set(ViewCall.prototype, name, function (this: ViewCall, ...args: unknown[]): unknown {
    const { execution, view } = this;
    if (view instanceof DataView) return callDataView(execution, view, name, args);
    return callTypedArray(execution, view as View, name, args);
  });
}
