import type { Page } from 'playwright-core';
import { beforeAll, expect, test } from 'vitest';
import { openPage, PATIENCE_MS, serve } from './browser.js';

let url: string;

beforeAll(async () => {
  url = await serve(true);
});

const eventually = <T>(read: () => Promise<T>) => expect.poll(read, { timeout: PATIENCE_MS });
const click = (page: Page, name: string): Promise<void> => page.getByRole('button', { name, exact: true }).click();
const labels = (page: Page): Promise<string[]> => page.locator('.vertex text').allTextContents();
const numberIn = async (page: Page, selector: string, pattern: RegExp): Promise<number> =>
  Number(pattern.exec(await page.innerText(selector))?.[1].replaceAll(',', ''));
const builtByOthers = (page: Page): Promise<number> => numberIn(page, '#detail', /([\d,]+) nodes/);
const threads = (page: Page): Promise<number> => numberIn(page, '#threads', /(\d+)$/);

function statesBecome(page: Page, ...states: string[]): Promise<void> {
  return eventually(() => page.locator('#lanes .state').allTextContents()).toEqual(states);
}

async function openOn(collector: string): Promise<Page> {
  const page = await openPage(url);
  await page.check(`[value=${collector}]`);
  await statesBecome(page, 'running', 'running', 'running');
  return page;
}

async function type(page: Page, text: string): Promise<void> {
  await page.fill('#text', text);
  await page.press('#text', 'Enter');
}

test('it is served on loopback', () => {
  expect(new URL(url).hostname).toBe('127.0.0.1');
});

test.each([
  ['carud', true],
  ['marksweep', true],
  ['copying', false],
  ['onthefly', false],
])('on %s, the others go through the whole heap while a worker is paused (inside: %s)', async (collector, inside) => {
  const page = await openOn(collector);
  await page.setChecked('#inside', inside);
  await click(page, 'Pause Worker 2');
  await eventually(() => page.innerText('#headline')).toMatch(
    inside ? /2 is paused in the middle/ : /2 is paused between/,
  );
  await page.uncheck('#slow');
  // No heap of the page has room for this many.
  await eventually(() => builtByOthers(page)).toBeGreaterThan(500_000);
  await page.check('#slow');
  await statesBecome(page, 'running', 'paused', 'running');
  await click(page, 'Resume Worker 2');
  await statesBecome(page, 'running', 'running', 'running');

  expect(await threads(page)).toBe(4);
  await click(page, 'Terminate Worker 1');
  await eventually(() => threads(page)).toBe(3);
  expect(await page.innerText('#headline')).toBe('Worker 1 has ended, and is reaped.');
  await click(page, 'Add a worker');
  await eventually(() => threads(page)).toBe(4);
  expect(await page.innerText('#legend')).toMatch(/[1-9]\d%/);
});

test('on copying, a worker that is paused inside an operation fills the heap, until it is reaped', async () => {
  const page = await openOn('copying');
  await click(page, 'Pause Worker 3');
  await page.uncheck('#slow');
  await statesBecome(page, 'heap full', 'heap full', 'paused');
  await page.check('#slow');
  await click(page, 'Terminate Worker 3');
  await statesBecome(page, 'running', 'running', 'reaped');
});

test('a shared subterm is drawn once, and goes with the last term that has it', async () => {
  const page = await openPage(url);
  const drawn = async (): Promise<string[]> => (await labels(page)).sort();
  expect(await drawn()).toEqual(['add', 'mul', 'neg', 'succ', 't1', 't2', 'x', 'y']);
  await click(page, 'Release t1');
  await eventually(drawn).toEqual(['neg', 'succ', 't2', 'y']);
  await type(page, '{"a": [1, "two"], "b": [1, "two"]}');
  await click(page, 'Release t2');
  await eventually(drawn).toEqual(['"two"', '1', '[ ]', 't3', '{ }']);
  expect(await page.locator('.vertex.shared text').allTextContents()).toEqual(['[ ]']);
  await click(page, 'Release t3');
  await eventually(drawn).toEqual([]);
  expect(await page.innerText('#bytes')).toMatch(/^Released t3: [1-9]\d* bytes freed, 0 in use\.$/);
});

test('typed text stays text', async () => {
  const page = await openPage(url);
  const markup = '<img src=x onerror=alert(1)></text></svg><script>alert(2)</script>';
  const texts = [JSON.stringify({ [markup]: markup }), `"${markup}"(a)`, '{"__proto__": {"constructor": "世界🌳"}}'];
  for (const text of [...texts, markup]) await type(page, text);
  expect((await page.locator('#held code').allTextContents()).slice(2)).toEqual(texts);
  expect(await page.locator('.vertex title').allTextContents()).toEqual(
    expect.arrayContaining([markup, `"${markup}"`, '"世界🌳"']),
  );
  expect(await page.locator('.edge text').allTextContents()).toContain('__proto__');
  expect(await page.locator('main img, main script').count()).toBe(0);
});

test('every kind of term is drawn, and bad or large input is refused with nothing lost', async () => {
  const page = await openPage(url);
  await type(page, 'f((a, 1.5), <int>, g{note}, [], 123456789012345678901234567890)');
  await type(page, 'null');
  const before = await labels(page);
  expect(before).toEqual(
    expect.arrayContaining(['( )', '1.5', '< >', 'int', 'annotated', 'note', '[ ]', '12345678901234567…', 'null']),
  );
  for (const [text, problem] of [
    ['', /column 1: expected a term/],
    ['f(a,', /column 5: expected a term/],
    ['{"a": }', /JSON/],
    [`${'['.repeat(1000)}${']'.repeat(1000)}`, /room for 80 nodes/],
    ['a'.repeat(2001), /at most 2000 characters/],
  ] as const) {
    await type(page, text);
    expect(await page.innerText('#problem')).toMatch(problem);
    expect(await labels(page)).toEqual(before);
  }
  for (const name of ['t1', 't2', 't3', 't4']) await click(page, `Release ${name}`);
  expect(await page.innerText('#bytes')).toMatch(/ 0 in use/);
});

test('it works by keyboard, in a narrow window', async () => {
  const page = await openPage(url, 320);
  const press = async (...keys: string[]): Promise<void> => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const focused = (): Promise<string | null | undefined> => page.evaluate(() => document.activeElement?.ariaLabel);
  await press('Tab', 'ArrowRight');
  expect(await page.innerText('#legend')).toContain('limbo');
  await statesBecome(page, 'running', 'running', 'running');
  await press('Tab', 'Tab', 'Tab', 'Tab', 'Space');
  await statesBecome(page, 'paused', 'running', 'running');
  expect(await focused()).toBe('Resume Worker 1');
  await press('Tab', 'Tab', 'Tab', 'Tab', 'Tab', 'Tab', 'Tab');
  await page.keyboard.type('typed(by, keys)\n');
  expect(await labels(page)).toContain('typed');
  await press('Tab', 'Tab', 'Enter');
  await eventually(() => labels(page)).not.toContain('mul');
  expect(await focused()).toBe('Release t2');
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
});

test('without isolation, it says which headers it needs', async () => {
  const page = await openPage(await serve(false));
  expect(await page.innerText('#fatal')).toMatch(/Opener-Policy.*Embedder-Policy/);
  expect(await page.isVisible('main')).toBe(false);
});
