import { explore, findFailure } from '@termheap/testkit';
import { describe, expect, test } from 'vitest';

const more = process.env.TERMHEAP_DEEP ? 1 : 0;
const maxSchedules = 20_000_000;
const urlOf = (file: string): URL => new URL(`scenarios/${file}.mjs`, import.meta.url);

describe('every schedule is linearizable, free of races, and held up by no stopped thread', () => {
  test.each([
    ['word', 'default', [], { preemptions: Infinity }],
    ['word', 'default', [], { stalls: 1 }],
    ['word', 'default', [], { kills: 1 }],
    ['links', 'boundedLinkedWords', ['aba'], { preemptions: 3 + more }],
    ['links', 'boundedLinkedWords', ['returning'], { preemptions: more ? Infinity : 3 }],
    ['links', 'boundedLinkedWords', ['crossed'], { preemptions: 3 + more }],
    ['links', 'boundedLinkedWords', ['three'], { preemptions: 2 + 2 * more }],
    ['links', 'boundedLinkedWords', ['three'], { preemptions: 1 + more, stalls: 1 }],
    ['links', 'boundedLinkedWords', ['pair'], { preemptions: 1 + 2 * more, kills: 1 }],
    ['links', 'boundedLinkedWords', ['pair'], { preemptions: more, kills: 2 }],
    ['links', 'acknowledging', [], { preemptions: 1 + more, kills: 1 }],
    ['links', 'crowd', [2], { preemptions: 1 + 2 * more }],
    ['links', 'crowd', [3], { preemptions: 1 + more }],
    [
      'links',
      'records',
      [
        [
          [1, 2],
          [3, 0],
        ],
      ],
      { preemptions: 3 + more },
    ],
    ['links', 'records', [[[1], [2], [0]]], { preemptions: 2 + more }],
    ['links', 'records', [[[1], [2, 3]]], { preemptions: 1 + more, stalls: 1 }],
    ['links', 'records', [[[1], [2, 3]]], { preemptions: 1 + more, kills: 1 }],
    ['cas-two', 'default', ['opposed'], { preemptions: 2 + more }],
    ['cas-two', 'default', ['aba'], { preemptions: 3 + more }],
    ['cas-two', 'default', ['reuse'], { preemptions: 2 + more }],
    ['cas-two', 'default', ['ring'], { preemptions: 1 + 2 * more }],
    ['cas-two', 'default', ['helpers'], { preemptions: 2 + more }],
    ['cas-two', 'default', ['opposed'], { preemptions: 1 + more, stalls: 1 }],
    ['cas-two', 'default', ['ring'], { preemptions: 2 * more, stalls: 1 }],
    ['cas-two', 'default', ['aba'], { preemptions: 2 * more, kills: 1 }],
    ['cas-two', 'default', ['abandoned'], { preemptions: 1 + more, kills: 1 }],
    ['cas-two', 'default', ['retrying'], { preemptions: 2 + more }],
    ['cas-two', 'default', ['overtaken'], { preemptions: 2 + more }],
    ['cas-two', 'default', ['alone', 0], { preemptions: more, kills: 2 }],
    ['cas-two', 'default', ['abandoned', 1], { preemptions: 2, kills: 2 }],
    ['cas-two', 'default', ['disputed'], { preemptions: 2 + more }],
    ['cas-two', 'default', ['blocked', 1], { preemptions: 1 + more, kills: 1 }],
    ['cas-two', 'default', ['watched', 1], { preemptions: 1 + more, kills: 1 }],
    ...(more ? [['cas-two', 'default', ['aba'], { preemptions: 1, kills: 2 }]] : []),
  ])('%s: %s %j with %o', async (file, scenario, args, bounds) => {
    const result = await explore(urlOf(file), { scenario, args, maxSchedules, ...bounds });
    expect(result.complete).toBe(true);
  });

  test('30 running threads of 64, at random', async () => {
    const options = { scenario: 'crowd', args: [30], seed: 1, preemptions: 30, maxSchedules: more ? 2000 : 20 };
    expect((await explore(urlOf('links'), options)).schedules).toBe(options.maxSchedules);
  });
});

describe('a planted fault is caught', () => {
  const links = (name: string) => ({ from: 'links', file: 'dist/versions.js', scenario: 'linkedWords', args: [name] });
  const casTwo = (name: string) => ({ from: 'cas-two', file: 'dist/cas-two.js', args: [name] });
  test.each([
    {
      name: 'an increment in two steps',
      from: 'word',
      file: 'dist/word.js',
      find: 'Atomics.add(words, index, 1)',
      replace: 'Atomics.exchange(words, index, Atomics.load(words, index) + 1)',
      kinds: ['bound'],
    },
    {
      name: 'an SC with ABA: a version comes back while it is linked',
      ...links('aba'),
      find: 'if (announced !== 0)',
      replace: 'if (false)',
      races: false,
      kinds: ['linearizability'],
    },
    {
      name: 'an SC with ABA: it compares values',
      ...links('aba'),
      file: 'dist/linked-words.js',
      find: 'this.words[this.versions.prepare()] = value;',
      replace: `const seen = this.words[this.versions.addressOf(this.versions.announced[0]) + 1];
        if (this.loadLinked(index) !== seen) return false;
        this.words[this.versions.prepare()] = value;`,
      args: ['returning'],
      kinds: ['linearizability'],
    },
    {
      name: 'an LL that does not look again',
      ...links('aba'),
      find: 'announced[link] = version; version = this.current(variable);',
      replace: 'announced[link] = version;',
      kinds: ['race', 'linearizability'],
    },
    {
      name: 'a plain read of the pointer',
      ...links('aba'),
      find: 'Atomics.load(this.words, this.pointers + variable)',
      replace: 'this.words[this.pointers + variable]',
      kinds: ['race'],
    },
    {
      name: "no recovery of a dead thread's SC",
      ...links('pair'),
      find: 'this.recover();',
      replace: ';',
      kills: 1,
      kinds: ['final', 'race', 'linearizability'],
    },
    {
      name: "no acknowledgement of a dead thread's SC",
      ...links('pair'),
      find: 'this.acknowledge(old);',
      replace: '',
      kills: 1,
      kinds: ['final', 'race', 'linearizability'],
    },
    {
      name: 'an update that does not retry',
      from: 'links',
      scenario: 'records',
      args: [[[1], [2]]],
      file: 'dist/records.js',
      find: 'if (this.storeConditional(index, record))',
      replace: 'this.storeConditional(index, record);',
      kinds: ['linearizability'],
    },
    {
      name: 'a cas-two that waits in place of helping',
      ...casTwo('aba'),
      find: 'this.enter(); this.help(index);',
      replace: '',
      stalls: 1,
      kinds: ['hang'],
    },
    {
      name: 'a late mark that writes the new value again',
      ...casTwo('aba'),
      find: 'mark, words[at + OLD_HIGH]);',
      replace: 'mark, words[at + NEW_HIGH]);',
      kinds: ['linearizability'],
    },
    {
      name: 'a descriptor that is reused under its helper',
      ...casTwo('reuse'),
      find: 'if (!announced.has(descriptor))',
      replace: '',
      kinds: ['race', 'linearizability'],
    },
    {
      name: "no recovery of a dead helper's mark",
      ...casTwo('abandoned'),
      find: 'if (helped >= 0)',
      replace: 'if (false)',
      kills: 1,
      kinds: ['error'],
    },
  ])('$name', async ({ name: _, from, file, find, replace, kinds, ...options }) => {
    const failure = await findFailure(urlOf(from), { ...options, faults: [{ file, find, replace }] });
    expect(kinds).toContain(failure.kind);
  });
});
