import { type ExploreOptions, explore } from '@termheap/testkit';
import { expect, it } from 'vitest';

const more = process.env.TERMHEAP_DEEP ? 1 : 0;

it.each<[string, string, unknown[], ExploreOptions]>([
  ['errands', 'watching', ['progress'], { preemptions: 1 + more }],
  ['errands', 'watching', ['stats'], { preemptions: 1 + more }],
  ['errands', 'watching', ['inspect'], { preemptions: 1 + more }],
  ['errands', 'finishing', [], { preemptions: 1 + more }],
  ['errands', 'joining', [1], { preemptions: 2 + more, stalls: 1 }],
  ['errands', 'joining', [2], { preemptions: 1 + more }],
  ['errands', 'takingOver', [true], { preemptions: 2 + more }],
  ['errands', 'takingOver', [false], { preemptions: 1 + more }],
  ['errands', 'dismissing', [], { preemptions: 1 + more }],
  ['errands', 'spreading', [], { preemptions: 1 + more }],
  ['errands', 'starving', [], { preemptions: 1 + more }],
  ['errands', 'rewriting', [], { preemptions: 1 + more }],
  ['errands', 'succeeding', [], { preemptions: 1 + more }],
  ['errands', 'counting', [], { preemptions: 1 + more }],
  ['errands', 'appending', [], { preemptions: 1 + more }],
  ['unfinished', 'proposing', [], { preemptions: 0, kills: 1 }],
  ['unfinished', 'blackening', ['retain'], { preemptions: 0 }],
  ['unfinished', 'blackening', ['loadShared'], { preemptions: 0 }],
  ['unfinished', 'withdrawing', ['release'], { preemptions: more, kills: 1 }],
  ['unfinished', 'withdrawing', ['close'], { preemptions: more, kills: 1 }],
])('%s: %s %j holds in every schedule with %j', async (file, scenario, args, bounds) => {
  const url = new URL(`./scenarios/${file}.mjs`, import.meta.url);
  expect((await explore(url, { scenario, args, ...bounds })).complete).toBe(true);
});
