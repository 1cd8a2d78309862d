const NAMES = ['load', 'store', 'add', 'sub', 'and', 'or', 'exchange', 'compareExchange'];

/**
 * Runs `work`, and calls `before` ahead of each call of Atomics. Returns how many there were.
 * With `words`, each call goes to that array, whatever stand-in it was given.
 */
export function withAtomics(work, before = () => {}, words = undefined) {
  const originals = NAMES.map((name) => Atomics[name]);
  let calls = 0;
  for (const [i, name] of NAMES.entries()) {
    Atomics[name] = (array, index, first, second) => {
      calls++;
      before();
      return originals[i](words ?? array, index, first, second);
    };
  }
  try {
    work();
  } finally {
    for (const [i, name] of NAMES.entries()) Atomics[name] = originals[i];
  }
  return calls;
}
