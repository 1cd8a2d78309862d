// Each fault is planted in the built code as it is loaded, and the search must find what it breaks.
import { explore, findFailure } from '@termheap/testkit';
import { expect, test } from 'vitest';
import { MARKSWEEP_READS as tolerate } from './tolerated.mjs';

const url = new URL('./scenarios.mjs', import.meta.url);
const phasesUrl = new URL('./phases.mjs', import.meta.url);
const killsUrl = new URL('./kills.mjs', import.meta.url);

function plant(file: string, find: string | RegExp, replace = '') {
  return { file: `marksweep/dist/${file}.js`, find, replace };
}

const FREED = /M1 is broken|was overwritten/;
const RACE = /race/i;

test.each([
  {
    name: "UnProtect drops the hold at once: the paper's counterexample",
    fault: plant('holds', 'this.marks.beforeLoss(node, seen);'),
    search: { scenario: 'holdToPin' },
    symptom: FREED,
  },
  {
    name: 'a pin goes at once',
    fault: plant('pins', 'this.marks.beforeLossNow(this.words[this.loose]);'),
    search: { scenario: 'lastSource', args: ['pin'] },
    symptom: FREED,
  },
  {
    name: 'a mailbox is emptied at once',
    fault: plant('mail', 'this.marks.beforeLossNow(ref);', ';'),
    search: { scenario: 'lastSource', args: ['mail'] },
    symptom: FREED,
  },
  {
    name: 'a hold moves behind the collector',
    fault: plant('holds', 'this.marks.beforeLossNow(node);'),
    search: { scenario: 'shrinking' },
    symptom: FREED,
  },
  {
    name: 'a survey sweeps',
    fault: plant('collection', 'isSurvey(state) ||'),
    search: { scenario: 'surveying' },
    symptom: FREED,
  },
  {
    name: 'the heap is called full without a round',
    fault: plant('supply', /collection\.join\(\);([\s\S]*)collection\.wholeRound\(\);/, '$1'),
    search: { scenario: 'roomy', args: [false] },
    symptom: /full/i,
  },
  {
    name: 'the sweep has no round guard',
    fault: plant('sweeper', 'rounds.peek() !== state', 'false'),
    file: phasesUrl,
    search: { scenario: 'overtaken', args: ['SWEEP', 1] },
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
    file: phasesUrl,
    search: { scenario: 'overtaken', args: ['MARK', 2] },
    symptom: RACE,
  },
  {
    name: 'the sweep ignores posted pages',
    fault: plant('rounds', 'visitedByOther(page) {', 'visitedByOther(page) { return false;'),
    file: phasesUrl,
    search: { scenario: 'overtaken', args: ['SWEEP', 1] },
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
    fault: plant('pins', 'Atomics.load(words, node + STATE)', 'words[node + STATE]'),
    search: { scenario: 'holdToPin' },
    symptom: RACE,
  },
  {
    name: 'a publication is not marked for the running round',
    fault: plant('publication', '(state & PHASE.MASK) !== PHASE.IDLE', 'false'),
    search: { scenario: 'publication', args: [1, 1] },
    symptom: FREED,
  },
  {
    name: 'a publication is mortal before it can be traced',
    fault: plant('publication', 'words[this.entry] = top;', 'this.setStatus(true);'),
    search: { scenario: 'publication', args: [1, 1] },
    symptom: /M\d is broken|was overwritten/,
  },
  {
    name: 'batches are not counted',
    fault: plant('tracer', 'this.rounds.countBatch();'),
    file: phasesUrl,
    search: { scenario: 'tracing', args: [[3, 2, 1]], preemptions: 2 },
    symptom: FREED,
  },
  {
    name: 'a node is scanned before its children are reached',
    fault: plant('tracer', 'this.writeBits(REACHED, state)', 'this.writeBits(-1, state)'),
    file: phasesUrl,
    search: { scenario: 'tracing', args: [[3, 2, 1]] },
    symptom: FREED,
  },
  {
    name: "nobody takes over a stalled collector's page",
    fault: plant('collection', 'turn === ~state && !takeOver', 'turn === ~state'),
    search: { scenario: 'marking', args: [2, [1]], preemptions: 0, stalls: 1, maxSteps: 500 },
    symptom: /hang|steps/i,
  },
])('caught: $name', async ({ fault, file = url, search, symptom }) => {
  const failure = await findFailure(file, { preemptions: 1, ...search, tolerate, faults: [fault] });
  expect(failure.message).toMatch(symptom);
});

test.each([
  [
    'a dead node is not journalled',
    plant('nursery', 'words[this.dying] = node; words[at] = 0;', 'words[at] = 0; words[this.dying] = node;'),
    'releasing',
  ],
  [
    'cells that a run has freed stay in the stock',
    plant('recovery', 'words[words[at] + STATE] === stamps.current', 'false'),
    'recycling',
    [],
    1,
  ],
  ['a publication is not finished', plant('heap', 'publication.recover();'), 'publishing'],
  ['a cell is abandoned and stays in the stock', plant('publication', 'stock.pop(sizeClass);', ';'), 'abandoning'],
  ['a sweep is not finished', plant('sweeper', 'page < 0 ||', 'true ||'), 'sweeping'],
  [
    'a node may be freed before the reaper has read its lanes',
    plant('pins', 'this.rounds.keep(node);'),
    'pinning',
    [1],
  ],
])('caught with a kill: %s', async (_, fault, scenario, args = [], preemptions = 0) => {
  const failure = await findFailure(killsUrl, { scenario, args, tolerate, preemptions, kills: 1, faults: [fault] });
  expect(['final', 'error', 'race', 'hang']).toContain(failure.kind);
});

test('with only seven round numbers nothing goes wrong, until a posted number may come back: ABA', async () => {
  const search = { scenario: 'wrapAround', args: [7, true], preemptions: 1 };
  const few = plant('rounds', 'const ROUND_BITS = 14;', 'const ROUND_BITS = 3;');
  const reuse = plant('rounds', 'slot === this.slot ? state :', 'true ? state :');
  expect((await explore(url, { ...search, tolerate, faults: [few] })).complete).toBe(true);
  expect((await findFailure(url, { ...search, tolerate, faults: [few, reuse] })).message).toMatch(/a root was swept/);
});
