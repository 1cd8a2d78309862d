// Runs each case at one size and at ten times that, and prints the work and outcome of both, and the peak of memory.
import { array, count, latin1, OP, repeat, sealed, times, utf16 } from './binary-bodies.mjs';
import { createStore, takeWork } from './formats-meter.mjs';

const SIZE = 300;
const store = createStore({ maxBytes: 2 ** 28 });
const long = (n, last = 'a') => 'a'.repeat(10 * n) + last;
const list = (n, make) => `[${times(n, make).join(',')}]`;
const reading = (body, version) => {
  const bytes = sealed(body, version);
  return () => store.fromBytes(bytes);
};
/** The array is value 0, so these are values 1, 2, ... */
const after = (firsts, n, make, version) => reading(array([...firsts, ...times(n, make)]), version);
const parsing = (text) => () => store.parse(text);
const writing = (term) => () => term.toBytes();
const printing = (term) => () => String(term);
const matching = (text, term) => {
  const pattern = store.pattern(text);
  return () => pattern.match(term) ?? store.parse('no match');
};
const matchingEach = (text, term) => {
  const pattern = store.pattern(text);
  return () => {
    for (let i = 0; i < term.length; i++) pattern.match(term.get(i));
  };
};
const tower = (n) => times(n, () => 0).reduce((below) => [below, below], 'leaf');
/** Two arrays that are equal, and share no node. */
const twins = (n) => times(2, () => store.from(times(n, (i) => [i])));

/** Each makes its input, and returns the work to measure. */
const CASES = {
  'fromBytes: Sets that share a long key': (n) => after([latin1(long(n))], n, () => [OP.SET, 1, repeat(1)]),
  'fromBytes: Maps that share a long key': (n) =>
    after([utf16(long(n, '✓'))], n, () => [OP.MAP, 1, repeat(1), OP.NULL]),
  'fromBytes: Sets that share a long bigint': (n) =>
    after([latin1(long(n))], n, () => [OP.SET, 2, repeat(1), OP.BIGINT, repeat(1)]),
  'fromBytes: long strings in turn': (n) =>
    after([latin1(long(7 * n, 'b')), latin1(long(7 * n, 'c'))], n, (i) => repeat(1 + (i % 2))),
  'fromBytes: shapes that share long keys': (n) =>
    after([latin1(long(n, 'b')), latin1(long(n, 'c'))], n, () => [OP.OBJECT, 0, 2, repeat(1), repeat(2), 1, 1]),
  'fromBytes: large shapes that share a long key': (n) =>
    after([latin1(long(20 * n))], n / 10, () => [
      [OP.OBJECT, 0, 40, repeat(1)],
      times(39, (i) => latin1(`${i}`)),
      times(40, () => OP.NULL),
    ]),
  'fromBytes: RegExps that share a long source': (n) =>
    after([latin1(long(n))], n, (i) => [OP.REGEXP, repeat(1), latin1(['', 'g', 'u', 'v'][i % 4])]),
  // The engine would take a megabyte for each, outside its heap.
  'fromBytes: a RegExp of many properties': (n) =>
    reading([OP.REGEXP, latin1('\\p{RGI_Emoji}'.repeat(n / 3)), latin1('v')]),
  'fromBytes: boxes that share a long bigint': (n) =>
    after([[OP.BIGINT, latin1(long(n))]], n, () => [OP.BOXED, repeat(1)]),
  'fromBytes: errors that share a long stack': (n) =>
    after([latin1(long(n))], n, () => [OP.ERROR, latin1('Error'), repeat(1), repeat(1), OP.HOLES, 1]),
  'fromBytes: errors that share a long class': (n) =>
    after([latin1(long(n)), [OP.OBJECT, 0, 0]], n, () => [OP.ERROR_WITH_PROPERTIES, [1, 1, 1, 1, 2, 2].map(repeat)], 2),
  'fromBytes: symbols that share a long name': (n) =>
    after([latin1('f'.repeat(n))], n, () => [OP.APPLICATION, 0, 0, repeat(1)]),
  'fromBytes: a large Set': (n) => reading([OP.SET, count(10 * n), times(10 * n, (i) => [OP.INTEGER, count(i)])]),
  'fromBytes: deep nesting': (n) => reading([times(10 * n, () => [OP.ARRAY, 1]), OP.NULL]),
  'fromBytes: sparse arrays that never close, ERR_BAD_BYTES': (n) =>
    reading(times(40 * n, () => [OP.ARRAY, count(2 ** 31 - 1), OP.HOLES, count(2 ** 30 - 1)])),
  'fromBytes: a Set that repeats a long key, ERR_BAD_BYTES': (n) =>
    reading([OP.SET, count(n + 1), latin1('k'.repeat(34 * n)), times(n, () => repeat(1))]),
  'fromBytes: a shape that repeats a long key, ERR_BAD_BYTES': (n) =>
    reading([OP.OBJECT, 0, count(n + 1), latin1('k'.repeat(34 * n)), times(n, () => repeat(1))]),

  'parse: long strings that differ at the end': (n) => parsing(list(n / 100, (i) => `"${long(2000, 1000 + i)}"`)),
  'parse: strings with one hash': (n) =>
    parsing(list(n, (i) => `"${times(12, (bit) => ((i >> bit) & 1 ? '\\a' : 'a')).join('')}"`)),
  'parse: many symbols': (n) => parsing(list(n, (i) => `s${n}-${i}(1)`)),
  'parse: one string of escapes': (n) => parsing(`"${'\\n'.repeat(10 * n)}"`),
  'parse: numbers, and then a term': (n) => parsing(`[${'0.5,'.repeat(10 * n)}a]`),
  'parse: deep annotations': (n) => parsing(`${'a{'.repeat(n)}a${'}'.repeat(n)}`),
  'parse: brackets that never close, ERR_PARSE': (n) => parsing('[\n'.repeat(10 * n)),

  'toBytes: a tower of pairs': (n) => writing(store.from(tower(n))),
  'toBytes: Sets that share a long key': (n) => writing(CASES['fromBytes: Sets that share a long key'](n)()),
  'toBytes: sparse arrays': (n) => writing(after([], n, () => [OP.ARRAY, count(n * n), OP.HOLES, count(n * n)])()),
  'toBytes: a large object': (n) => writing(store.from(Object.fromEntries(times(10 * n, (i) => [`key ${i}`, i])))),

  'toString: deep nesting': (n) => printing(store.parse(`${'f('.repeat(100 * n)}a${')'.repeat(100 * n)}`)),
  'toString: a large Map': (n) => printing(store.from(new Map(times(10 * n, (i) => [i, i])))),
  'toString: a tower of pairs, ERR_LIMIT': (n) => printing(store.from(tower(n))),

  'pattern: compiling many holes': (n) => () => store.pattern(list(n, (i) => `f(<x${i}>)`)),
  'pattern: building many holes': (n) => {
    const [pattern, [x]] = [store.pattern(list(n, () => '<x>')), twins(n)];
    return () => pattern.build({ x });
  },
  'pattern: a hole that repeats, on parts that share': (n) => {
    const parts = twins(n);
    return matching(
      list(n, () => '<x>'),
      store.from(times(n, (i) => [parts[i % 2]])),
    );
  },
  'pattern: tails whose items share': (n) =>
    matching('[[<...xs>], [<...xs>]]', store.from(twins(n).map((part) => times(n, () => [part])))),
  'pattern: a tail that repeats': (n) => {
    const parts = twins(n);
    return matching(
      list(n, () => '[<...xs>]'),
      store.from(times(n, (i) => parts[i % 2])),
    );
  },
  'pattern: a string against terms that share a long one': (n) => {
    const text = store.from(long(n));
    return matchingEach('["short"]', store.from(times(n, () => [text])));
  },
  'pattern: an integer against terms that share a long one': (n) => {
    const big = store.from(1n << BigInt(40 * n));
    return matchingEach('[1]', store.from(times(n, () => [big])));
  },
  'pattern: a tail after a head that differs': (n) => {
    const [items] = twins(n);
    return matchingEach('[[head, <...rest>]]', store.from(times(n, () => [items])));
  },
};

async function measure(make, n) {
  const work = make(n);
  let outcome = 'done';
  await takeWork();
  try {
    work();
  } catch (error) {
    outcome = error.code ?? String(error);
  }
  return { work: await takeWork(), outcome };
}

const before = process.memoryUsage.rss();
const results = {};
for (const [name, make] of Object.entries(CASES)) {
  results[name] = [await measure(make, SIZE), await measure(make, 10 * SIZE)];
}
console.log(JSON.stringify({ results, grownBytes: 1024 * process.resourceUsage().maxRSS - before }));
