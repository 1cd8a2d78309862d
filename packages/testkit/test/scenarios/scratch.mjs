// A module with a variable of its own, which each real thread would have to itself.
let scratch = 0;

export function echo(words, value) {
  scratch = value;
  Atomics.add(words, 0, 1);
  return scratch;
}
