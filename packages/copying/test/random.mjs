/** Returns a function that draws whole numbers below its argument. */
export function randomBelow(seed) {
  let state = seed * 7919;
  return (limit) => {
    state = (state * 48271) % (2 ** 31 - 1);
    return state % limit;
  };
}
