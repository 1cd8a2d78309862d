// What fixtures/errors-v2.bin holds. It is of format version 2, and never changes.
const stacked = (error) => Object.defineProperty(error, 'stack', { value: 'stack' });

export function errors() {
  const coded = Object.assign(stacked(new TypeError('no such file', { cause: 1 })), { code: 'ENOENT', errno: -2 });
  return {
    coded,
    aborted: stacked(new DOMException('It was aborted.', 'AbortError')),
    several: stacked(new AggregateError([coded, stacked(new RangeError('plain'))], 'several')),
  };
}
