// Short searches, each aimed at one atomic or at the order of two writes.
import { type ExploreOptions, explore } from '@termheap/testkit';
import { expect, test } from 'vitest';
import { MARKSWEEP_READS as tolerate } from './tolerated.mjs';

const more = process.env.TERMHEAP_DEEP ? 1 : 0;
const PREEMPTED = { preemptions: 1 + more };
const KILLED = { preemptions: 0, kills: 1 };

test.each<[string, string, unknown[], ExploreOptions]>([
  ['phases', 'tracing', [[3, 2, 1]], PREEMPTED],
  ['phases', 'overtaken', ['MARK', 2], PREEMPTED],
  ['phases', 'overtaken', ['SWEEP', 1], PREEMPTED],
  ['meetings', 'neighbours', ['publish', 'publishTwo'], PREEMPTED],
  ['meetings', 'neighbours', ['pin', 'publish'], PREEMPTED],
  ['meetings', 'neighbours', ['publish', 'sweep'], PREEMPTED],
  ['meetings', 'sharedMarks', [], PREEMPTED],
  ['meetings', 'errands', ['hold', 'hold'], PREEMPTED],
  ['meetings', 'errands', ['hold', 'reap'], PREEMPTED],
  ['meetings', 'errands', ['hold', 'grey'], PREEMPTED],
  ['meetings', 'errands', ['close', 'grey'], PREEMPTED],
  ['meetings', 'errands', ['open', 'grey'], PREEMPTED],
  ['meetings', 'errands', ['open', 'spare'], PREEMPTED],
  ['meetings', 'firstLetters', [], PREEMPTED],
  ['meetings', 'polling', [], PREEMPTED],
  ['meetings', 'linking', [], PREEMPTED],
  ['meetings', 'drawing', [], PREEMPTED],
  ['meetings', 'pacing', [], PREEMPTED],
  ['aftermath', 'holding', [], KILLED],
  ['aftermath', 'staleHold', [], PREEMPTED],
  ['aftermath', 'pinningOnce', [], KILLED],
  ['aftermath', 'sealing', [], KILLED],
  ['aftermath', 'rerunning', [], PREEMPTED],
  ['aftermath', 'freeing', [], KILLED],
  ['aftermath', 'sending', [], KILLED],
  ['aftermath', 'linkingPrivate', [], KILLED],
  ['aftermath', 'unchaining', [], KILLED],
  ['aftermath', 'restocking', [], KILLED],
  ['aftermath', 'closing', [false], KILLED],
  ['aftermath', 'closing', [true], KILLED],
  ['aftermath', 'unpinning', [], KILLED],
  ['aftermath', 'publishingLate', [], KILLED],
  ['aftermath', 'republishing', [], PREEMPTED],
  ['aftermath', 'abandoningAgain', [], PREEMPTED],
])('%s: %s %j holds in every schedule with %j', async (file, scenario, args, bounds) => {
  const result = await explore(new URL(`${file}.mjs`, import.meta.url), { scenario, args, tolerate, ...bounds });
  expect(result.complete).toBe(true);
});
