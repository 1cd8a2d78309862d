import { describe, expect, test } from 'vitest';
import { explore, findFailure } from '../dist/index.js';
import { outcomes, scenarios } from './support.js';

const operations = scenarios('operations');

describe('linearizability', () => {
  test('holds of a stack, with operations that throw or are cut short', async () => {
    const run = await explore(operations, { scenario: 'stack', kills: 1 });
    expect(run.complete).toBe(true);
    expect(run.killed).toBeGreaterThan(0);
  });

  test('fails under A-B-A', async () => {
    const faults = [{ file: 'stack.mjs', find: '(top >> INDEX_BITS) + 1', replace: '0' }];
    const failure = await findFailure(operations, { scenario: 'stack', faults });
    expect(failure.kind).toBe('linearizability');
    expect(failure.message).toMatch(/◀ pop returns 2[\s\S]*1 preemption\./);
  });

  test('respects real time, and leaves out what it is told to', async () => {
    expect((await findFailure(operations, { scenario: 'staleRegister' })).kind).toBe('linearizability');
    expect((await explore(operations, { scenario: 'staleRegister', args: [true] })).complete).toBe(true);
  });
});

describe('progress', () => {
  test('a lock-free stack survives a stall anywhere', async () => {
    const run = await explore(operations, { scenario: 'stack', stalls: 1, preemptions: 1 });
    expect(run.complete).toBe(true);
    expect(run.stalled).toBeGreaterThan(0);
  });

  test.each([
    ['spins', false, 'hang'],
    ['sleeps', true, 'deadlock'],
  ])('a lock that %s works until its holder stalls', async (_, sleeps, kind) => {
    expect((await explore(operations, { scenario: 'locked', args: [sleeps] })).complete).toBe(true);
    const failure = await findFailure(operations, { scenario: 'locked', args: [sleeps], stalls: 1 });
    expect(failure.kind).toBe(kind);
    expect(failure.message).toContain('STALLS FOR EVER');
    expect(failure.message.split('\n').length).toBeLessThan(40);
  });

  test('a missing notify is a deadlock', async () => {
    const failure = await findFailure(operations, { scenario: 'locked', args: [true, false] });
    expect(failure.reason).toMatch(/waits for Atomics.wait/);
  });

  test('only a daemon may be left waiting', async () => {
    expect((await findFailure(operations, { scenario: 'listener', args: [false] })).kind).toBe('deadlock');
    expect((await explore(operations, { scenario: 'listener', args: [true] })).complete).toBe(true);
  });

  test('a loop that touches no memory is a hang too', async () => {
    expect((await findFailure(operations, { scenario: 'endless', maxSteps: 10 })).kind).toBe('hang');
  });

  test('the bound of an operation is exact', async () => {
    const { operationSteps } = await explore(operations, { scenario: 'stack', preemptions: 1 });
    expect(operationSteps.pop).toBe(6);
    expect((await explore(operations, { scenario: 'stack', preemptions: 1, args: [6] })).complete).toBe(true);
    expect((await findFailure(operations, { scenario: 'stack', preemptions: 1, args: [5] })).kind).toBe('bound');
  });
});

describe('kills', () => {
  test('land between any two writes, and run no catch or finally', async () => {
    expect(await outcomes(operations, (report) => ({ scenario: 'torn', args: [report], kills: 1 }))).toEqual([
      'done 11111',
      ...['00000', '10000', '11000', '11100', '11110', '11111'].map((memory) => `killed ${memory}`),
    ]);
  });

  test('spare an immortal thread', async () => {
    const seen = await outcomes(operations, (report) => ({ scenario: 'torn', args: [report, true], kills: 1 }));
    expect(seen).toEqual(['done 11111']);
  });

  test('reach the reaper only when there are two', async () => {
    expect((await explore(operations, { scenario: 'journal', args: [true], kills: 3 })).complete).toBe(true);
    expect((await explore(operations, { scenario: 'journal', args: [false], kills: 1 })).complete).toBe(true);
    const failure = await findFailure(operations, { scenario: 'journal', args: [false], kills: 2 });
    expect(failure.message).toMatch(/reaper of reaper of mover[\s\S]*0 preemptions, 2 kills/);
  });

  test('are part of a random search', async () => {
    expect((await findFailure(operations, { scenario: 'journal', args: [false], kills: 2, seed: 1 })).kind).toBe(
      'final',
    );
  });
});
