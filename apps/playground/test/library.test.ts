import { beforeAll, describe, expect, test } from 'vitest';
import { buildChecks, openPage, serve } from './browser.js';
import type { Checks } from './page/checks.js';

const STORES = ['carud', 'marksweep'] as const;
let checks: string;
let url: string;

beforeAll(async () => {
  checks = await buildChecks();
  url = await serve(true, checks);
});

/** Runs one of test/page/checks.ts in a fresh page. */
async function check<Name extends keyof Checks>(
  name: Name,
  args: Parameters<Checks[Name]>,
  at = url,
): Promise<Awaited<ReturnType<Checks[Name]>>> {
  const page = await openPage(at);
  return page.evaluate<never>(`checks.${name}(...${JSON.stringify(args)})`);
}

test.each([...STORES, 'copying', 'onthefly'] as const)(
  '%s is shared by two Web Workers and the main thread, which go through its memory several times',
  async (collector) => {
    const { built, threads, usedBytes } = await check('churn', [collector, 2 ** 22, 5000]);
    expect({ built, threads }).toEqual({ built: [5000, 5000, 5000], threads: 1 });
    // What is left is at most 16 shared trees of 63 small nodes.
    expect(usedBytes).toBeGreaterThan(0);
    expect(usedBytes).toBeLessThanOrEqual(16 * 63 * 32);
  },
);

describe.each(STORES)('a store on %s', (collector) => {
  test('gives long non-ASCII strings back, on the main thread and in a Web Worker', async () => {
    const value = {
      latin1: 'Grüße, señor! '.repeat(5000),
      wide: 'Привет, 世界! '.repeat(5000),
      astral: `x${'🌳'.repeat(20_000)}`,
      marked: `\ufeff${'é世'.repeat(900)}`,
      lone: `${'é'.repeat(3000)}\ud800`,
      ['ключ'.repeat(700)]: 'é',
    };
    const reading = {
      copy: value,
      viewed: value,
      fromBytes: value,
      parsed: Object.values(value),
      changed: { ...value, réponse: '答え'.repeat(3000) },
    };
    expect(JSON.parse(await check('strings', [collector, JSON.stringify(value)]))).toEqual([reading, reading]);
  });

  test('serves 10,000 tasks through Comlink, which overlap, throw, are given up or killed, and ends empty', async () => {
    expect(await check('service', [collector, 10_000])).toEqual({
      outcomes: { done: 8000, threw: 1000, 'given up': 1000, killed: 4 },
      tickets: 0,
      usedBytes: 0,
    });
  });

  test('wakes the main thread when a Web Worker writes a cell', async () => {
    expect(await check('changed', [collector])).toBe('arrived');
  });

  test('reaps terminated Web Workers, also one that began before superviseAll, and spares the living', async () => {
    const { empty, withTwo, afterOthers, atLast } = await check('superviseAll', [collector]);
    expect(withTwo.usedBytes).toBeGreaterThan(empty.usedBytes);
    expect(afterOthers).toEqual(withTwo);
    expect(atLast).toEqual(empty);
  });
});

test.each(['busy', 'blocked', 'idle', 'closing itself', 'nested'] as const)(
  'the exit of a worker that is %s is reported once, and it never runs after that',
  async (ending) => {
    const { atEnding, reports, atLast } = await check('exit', [ending]);
    expect(reports).toEqual([atLast]);
    // It did run on after terminate(), so a reap at that moment would have been wrong.
    if (ending === 'busy') expect(atLast).not.toBe(atEnding);
  },
);

test('a worker that has not announced itself is not reaped', async () => {
  expect(await check('unannounced', [])).toBe(2);
});

test('supervise refuses a Web Worker, and says what to do', async () => {
  expect(await check('superviseOne', [])).toEqual({
    code: 'ERR_INVALID_ARGUMENT',
    message: expect.stringMatching(/superviseAll\(\).*announceThread\(\)/),
  });
});

test('without isolation every package loads, and creating anything names both headers', async () => {
  const refusal = {
    code: 'ERR_NO_SHARED_MEMORY',
    message: expect.stringMatching(
      /Cross-Origin-Opener-Policy: same-origin.*Cross-Origin-Embedder-Policy: require-corp/,
    ),
  };
  expect(await check('refusals', [], await serve(false, checks))).toEqual({
    isolated: false,
    store: refusal,
    heaps: [refusal, refusal, refusal, refusal],
  });
});
