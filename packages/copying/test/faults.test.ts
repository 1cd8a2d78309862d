import { type ExploreOptions, findFailure } from '@termheap/testkit';
import { expect, test } from 'vitest';

const url = new URL('scenarios.mjs', import.meta.url);

function run(scenario: string, argument?: unknown, bounds: ExploreOptions = {}, store = 'in-place'): ExploreOptions {
  return { scenario, args: [{ store }, argument], ...bounds };
}

const DANGLING = /H[24] is broken/;

test.each([
  {
    name: 'no new round after a dirty one, as in Fig. 8',
    fault: ['rounds', 'round | DIRTY, round ^ OWNER', 'round | DIRTY, round'],
    options: run('erasing', 'nobody', { preemptions: 1 }),
  },
  {
    name: 'an in-place store that does not scan the old value, as in Fig. 10',
    fault: ['mutator', 'const before = scanner.scanWord(at);', 'const before = this.versions.load(at);'],
    options: run('overtaking', null, { preemptions: 1 }),
  },
  {
    name: 'an in-place store that does not scan the new value',
    fault: ['mutator', 'const word = scanner.scanValue(this.encode(value));', 'const word = this.encode(value);'],
    options: run('hiding', 'slot'),
  },
  {
    name: 'a store to a shared root that does not scan the value',
    fault: ['mutator', 'at, this.scanner.scanValue(this.encode(value))', 'at, this.encode(value)'],
    options: run('smuggling'),
  },
  {
    name: 'no second mark after erasing an old pointer',
    fault: ['scanner', 'if (this.dirty) this.rounds.markDirty();', ''],
    options: run('overtaking', null, { preemptions: 1 }),
  },
  {
    name: 'a reaper that takes the dead thread for clean',
    fault: ['heap', 'heir.rounds.markDirty();', ''],
    options: run('confessing', null, { preemptions: 0, kills: 1 }),
  },
  {
    name: 'a reaper that does not finish the scan',
    fault: ['heap', 'scanner.settle(); scanner.rounds.leave();', 'scanner.rounds.leave();'],
    options: run('erasing', 'nobody', { kills: 1, preemptions: 0 }),
  },
  {
    name: 'stepping out in the middle of a scan',
    fault: ['heap', 'this.scanner.settle();', ''],
    options: run('parking', false),
    // The end of the chain is freed and used again.
    reason: /8 !== 7/,
  },
  {
    name: 'taking parked handles back before joining',
    fault: ['heap', 'this.scanner.join(); this.handles.unpark();', 'this.handles.unpark(); this.scanner.join();'],
    options: run('parking', true, { preemptions: 1 }),
    reason: /race|H2 is broken/,
  },
  {
    name: 'a first round that can be clean',
    fault: ['rounds', 'EPOCH_SHIFT) | COLLECTING | DIRTY', 'EPOCH_SHIFT) | COLLECTING'],
    options: run('leaving', null, { preemptions: 1 }),
  },
  {
    name: 'tickets that are no roots',
    fault: ['scanner', 'layout.sharedRoots + layout.maxTickets', 'layout.sharedRoots'],
    options: run('passing'),
  },
  {
    name: 'evacuating without freezing',
    fault: [
      'scanner',
      /if \(layout\.inPlace\)\s+versions\.cas\(version \+ NEXT, NIL, FROZEN\);([\s\S]*?)layout\.inPlace \? FROZEN : NIL/,
      `const size = versions.sizeOf(this.words[version]);
       const copy = survivors.room(size) || this.extendSurvivors();
       versions.copy(version, copy, size);
       survivors.moveTo(copy + size);
       if (versions.cas(version + NEXT, NIL`,
    ],
    options: run('moving'),
    reason: /^linearizability/,
  },
  {
    name: 'linking a version without a CAS',
    fault: ['mutator', 'versions.cas(version + NEXT, NIL, copy)', 'Atomics.store(words, version + NEXT, copy)'],
    options: run('moving', {}, {}, 'new-version'),
    reason: /^linearizability/,
  },
  {
    name: 'an identity test that looks once',
    fault: ['mutator', 'if (later === one)', 'if (true)'],
    options: run('identity'),
    reason: /AssertionError/,
  },
  {
    name: 'evacuating while a flip behind',
    fault: ['scanner', 'this.rounds.markDirty() === this.epoch', 'this.rounds.markDirty() >= 0'],
    options: run('lagging'),
    reason: /H3 is broken/,
  },
  {
    name: 'a plain write of the handshake',
    fault: ['rounds', 'Atomics.store(this.words, this.handshake, round);', 'this.words[this.handshake] = round;'],
    options: run('hiding', 'slot'),
    reason: /race/,
  },
])('is caught: $name', async ({ fault, options, reason = DANGLING }) => {
  const [module, find, replace] = fault as [string, string | RegExp, string];
  const failure = await findFailure(url, {
    ...options,
    faults: [{ file: `copying/dist/${module}.js`, find, replace }],
  });
  expect(`${failure.kind}: ${failure.reason}`).toMatch(reason);
});
