import { explore } from '@termheap/testkit';
import { tolerate } from './tolerated.mjs';

const r = await explore(new URL('scenarios.mjs', import.meta.url), {
  scenario: 'cell',
  args: ['carud', ['swap', 'storeTwice']],
  preemptions: 0,
  kills: 1,
  tolerate,
});
console.log(r.summary);
