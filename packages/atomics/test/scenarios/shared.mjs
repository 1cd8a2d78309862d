export function sharedWords(length) {
  return new Int32Array(new SharedArrayBuffer(4 * length));
}

/** Runs `[name, ...args]` as one operation of `target`. */
export function call(t, target, [name, ...args]) {
  return t.operation(name, args, () => target[name](...args));
}
