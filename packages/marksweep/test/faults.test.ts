// Each fault is planted in the built code as it is loaded, and the search must find what it breaks.
import { explore, findFailure } from '@termheap/testkit';
import { expect, test } from 'vitest';

const url = new URL('./scenarios.mjs', import.meta.url);

function plant(file: string, find: string | RegExp, replace = '') {
  return { file: `marksweep/dist/${file}.js`, find, replace };
}

const FREED = /M1 is broken|was overwritten/;
const RACE = /race/i;

test.each([
  {
    name: "UnProtect lowers the count at once: the paper's counterexample",
    fault: plant('sources', 'this.keepForRound(node);', ';'),
    search: { scenario: 'handOver', args: [1, [2, 1]] },
    symptom: FREED,
  },
  {
    name: 'the sweep has no round guard',
    fault: plant('collection', 'found !== 0 && rounds.peek() !== state', 'false'),
    search: { scenario: 'lateCollector', args: [1, 1] },
    symptom: /M1 is broken|was overwritten|race/i,
  },
  {
    name: 'a mark word has no round guard',
    fault: plant('marks', 'own !== round && own !== previousRoundOf(state)', 'false'),
    search: { scenario: 'wrapAround', args: [3] },
    symptom: /M1 is broken|M6 is broken/,
  },
  {
    name: 'the tracer does not check the round after posting a page',
    fault: plant('tracer', 'rounds.visit(page); if (rounds.peek() !== state)', 'rounds.visit(page); if (false)'),
    search: { scenario: 'lateCollector', args: [1, 1, 2] },
    symptom: RACE,
  },
  {
    name: 'the sweep ignores posted pages',
    fault: plant('collection', 'rounds.visitedByOther(page)', 'false'),
    search: { scenario: 'lateCollector', args: [1, 1] },
    symptom: /M1 is broken|race/i,
  },
  {
    name: 'a child that may change is read plainly',
    fault: plant('tracer', 'sealed ? words[at] : Atomics.load(words, at)', 'words[at]'),
    search: { scenario: 'adding', args: [1, 1] },
    symptom: RACE,
  },
  {
    name: 'a count is read plainly',
    fault: plant(
      'collection',
      'Atomics.load(words, this.spots.nodeAt(spot, size) + COUNT)',
      'words[this.spots.nodeAt(spot, size) + COUNT]',
    ),
    search: { scenario: 'handOver', args: [1, [2, 1]] },
    symptom: RACE,
  },
  {
    name: 'a publication is not marked for the running round',
    fault: plant('nursery', '(state & PHASE.MASK) !== PHASE.IDLE', 'false'),
    search: { scenario: 'publication', args: [1, 1] },
    symptom: FREED,
  },
  {
    name: 'a publication is mortal before it can be traced',
    fault: plant(
      'nursery',
      /(this\.setBits\(this\.layout\.sources[\s\S]*?)(this\.setBits\(this\.layout\.mortal.*)/,
      '$2 $1',
    ),
    search: { scenario: 'publication', args: [1, 1] },
    // The top is freed, and then listed as a source: `verify` comes upon that first.
    symptom: /cell \d+ is free or reserved, but still in a bitmap/,
  },
  {
    name: 'batches are not counted',
    fault: plant('tracer', 'this.rounds.countBatch();'),
    search: { scenario: 'marking', args: [2, [3, 1, 2]] },
    symptom: FREED,
  },
  {
    name: 'a node is scanned before its children are reached',
    fault: plant('tracer', 'this.writeBits(REACHED, state)', 'this.writeBits(-1, state)'),
    search: { scenario: 'marking', args: [2, [3, 1, 2]] },
    symptom: FREED,
  },
  {
    name: "nobody takes over a stalled collector's page",
    fault: plant('collection', 'stamp === ~state && !takeOver', 'stamp === ~state'),
    search: { scenario: 'marking', args: [2, [1]], preemptions: 0, stalls: 1, maxSteps: 500 },
    symptom: /hang|steps/i,
  },
])('caught: $name', async ({ fault, search, symptom }) => {
  const failure = await findFailure(url, { ...search, faults: [fault] });
  expect(failure.message).toMatch(symptom);
});

test('with only seven round numbers nothing goes wrong, until a posted number may come back: ABA', async () => {
  const search = { scenario: 'wrapAround', args: [7, true], preemptions: 1 };
  const few = plant('rounds', 'const ROUND_BITS = 14;', 'const ROUND_BITS = 3;');
  const reuse = plant('rounds', 'slot === this.slot ? state :', 'true ? state :');
  expect((await explore(url, { ...search, faults: [few] })).complete).toBe(true);
  expect((await findFailure(url, { ...search, faults: [few, reuse] })).message).toMatch(/a root was swept/);
});
