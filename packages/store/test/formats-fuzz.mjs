// node formats-fuzz.mjs fromBytes|parse SEED ROUNDS
// Each input has long strings, and a mutated piece that is repeated many times: a cost that is the product of the two
// shows as too much work for each byte. Throws at the first fault, and otherwise prints how many were read and refused.
import assert from 'node:assert';
import { marksweep } from '@termheap/marksweep';
import { count, latin1, OP, repeat, sealed, times, utf16 } from './binary-bodies.mjs';
import { createStore, TermheapError, takeWork } from './formats-meter.mjs';

/** Holes are the dearest: ten bytes can ask for a vector of seven levels. */
const WORK_A_BYTE = 400;
const MAX_BUFFER_BYTES = 2 ** 28;
const [subject, seed, rounds] = [process.argv[2], Number(process.argv[3]), Number(process.argv[4])];

let state = seed;
function below(bound) {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * bound);
}
const oneOf = (...choices) => choices[below(choices.length)];
const some = (make) => times(oneOf(0, 1, 1, 2, 2, 3, 33), make);

function mutate(units, alphabet) {
  for (let edits = oneOf(0, 0, 0, 1, 2); edits > 0; edits--) {
    units.splice(below(units.length + 1), below(2), ...times(below(2), alphabet));
  }
  return units;
}

/** Values 1 and 2 are the long strings. */
const anyString = () => oneOf(repeat(1), repeat(1), repeat(2), latin1(`${below(999)}`), utf16(oneOf('é', '\ud800')));

function anyValue(depth) {
  const member = () => anyValue(depth + 1);
  const counted = (items) => [count(items.length), items];
  const keyed = (keys) => [counted(keys), keys.map(() => below(4))];
  const leaves = [
    anyString,
    () => below(4),
    () => [OP.INTEGER, count(below(2 ** 32))],
    () => [OP.NUMBER + below(2), times(8, () => oneOf(0, 0xff, below(256)))],
    () => repeat(below(5)),
  ];
  if (depth > 1) return oneOf(...leaves)();
  return oneOf(
    oneOf(...leaves),
    () => [oneOf(OP.ARRAY, OP.SET, OP.TUPLE), counted(some(member))],
    () => [OP.MAP, keyed(some(member))],
    () => [OP.OBJECT, 0, keyed(some(anyString))],
    () => [oneOf(OP.BIGINT, OP.BOXED, OP.DATE, OP.PLACEHOLDER), oneOf(anyString, member)()],
    () => [OP.REGEXP, anyString(), latin1(oneOf('', 'g', 'u', 'gg'))],
    () => [OP.ERROR, latin1('Error'), anyString(), anyString(), member()],
    () => [OP.ERROR_WITH_PROPERTIES, times(4, anyString), OP.HOLES, 1, OP.OBJECT, 0, keyed(some(anyString))],
    () => [OP.APPLICATION, 0, 2 + below(2), anyString(), member()],
    (holes = 1 + below(2 ** 31 - 2)) => [OP.ARRAY, count(holes + 1), OP.HOLES, count(holes), member()],
  )();
}

function anyBytes() {
  const piece = mutate([anyValue(0)].flat(Infinity), () => oneOf(below(26), below(256)));
  const copies = Math.ceil(oneOf(1, 8000) / (piece.length + 1));
  const longs = [latin1('a'.repeat(oneOf(4000, 20_000))), utf16(`${'a'.repeat(3000)}${oneOf('a', '✓')}`)];
  return sealed([oneOf(OP.ARRAY, OP.ARRAY, OP.SET), count(copies + 2), longs, times(copies, () => piece)], 2);
}

function anyTerm(depth) {
  const terms = () => some(() => anyTerm(depth + 1)).join(oneOf(',', ' ,\r\n'));
  const leaf = oneOf(
    'a',
    '"\\n✓"',
    '"text"',
    '-1',
    '0.5',
    '2.0',
    '1e-7',
    '9'.repeat(30),
    `"${'\\"'.repeat(below(3000))}"`,
  );
  if (depth > 1) return leaf;
  return oneOf(
    () => leaf,
    () => `${oneOf('f', '"f"', '')}(${terms()})`,
    () => `[${terms()}]`,
    () => `<${anyTerm(depth + 1)}>`,
    () => `${leaf}{${terms()}}`,
  )();
}

function anyText() {
  const piece = mutate([...anyTerm(0)], () => oneOf(...'()[]{}<>,"\\.e-0\0\ud800')).join('');
  const copies = Math.ceil(oneOf(1, 8000) / (piece.length + 1));
  const [opener, closer] = oneOf(['', ''], ['[', ']'], ['f(', ')'], ['a{', '}']);
  return `[${`${opener}${piece},`.repeat(copies)}end${closer.repeat(copies)}]`;
}

const stores = [createStore({ maxBytes: 2 ** 26 }), createStore({ maxBytes: 2 ** 26, collector: marksweep })];
const [generate, write] = subject === 'parse' ? [anyText, String] : [anyBytes, (term) => term.toBytes()];
const reserved = process.memoryUsage().arrayBuffers;
const tally = { read: 0, refused: 0 };
for (let round = 0; round < rounds; round++) {
  const store = stores[round % 2];
  const input = generate();
  const where = `seed ${seed}, round ${round}`;
  try {
    // What was read can be written, and that can be read and written again with no change.
    store.scope(() => {
      const written = write(store[subject](input));
      assert.deepStrictEqual(write(store[subject](written)), written, where);
    });
    tally.read++;
  } catch (error) {
    if (!(error instanceof TermheapError)) throw new Error(where, { cause: error });
    assert.match(error.code, /^ERR_(BAD_BYTES|PARSE|LIMIT|CYCLE)$/, where);
    tally.refused++;
  }
  const work = await takeWork();
  assert(work < WORK_A_BYTE * (input.length + 1000), `${where}: ${work} steps for ${input.length} bytes`);
  const { arrayBuffers } = process.memoryUsage();
  assert(arrayBuffers < reserved + MAX_BUFFER_BYTES, `${where}: ${arrayBuffers} bytes in buffers`);
}
for (const store of stores) {
  store.verify();
  store.collect();
  assert.strictEqual(store.stats().usedBytes, 0);
}
console.log(JSON.stringify(tally));
