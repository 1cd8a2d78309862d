/** Chromium and the loopback servers, for the tests of one file. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Browser, chromium, type Page } from 'playwright-core';
import { build, type PreviewServer, preview } from 'vite';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';

const root = fileURLToPath(new URL('..', import.meta.url));
const executablePath = process.env.CHROMIUM ?? '/usr/bin/chromium';
const QUIET = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];
/** Only a hang should reach this. */
export const PATIENCE_MS = 120_000;

let browser: Browser;
const servers: PreviewServer[] = [];

beforeAll(async () => {
  if (!existsSync(executablePath)) throw new Error(`There is no ${executablePath}. Install chromium, or set CHROMIUM.`);
  browser = await chromium.launch({ executablePath, args: QUIET });
});

afterAll(async () => {
  await browser?.close();
  for (const server of servers) await server.close();
});

/** Serves a build as `npm run playground` does, or without the two headers. By default it is the playground's. */
export async function serve(isolated: boolean, outDir = 'dist'): Promise<string> {
  const server = await preview({
    root,
    build: { outDir },
    ...(isolated ? { preview: { port: 0 } } : { configFile: false, preview: { host: '127.0.0.1', port: 0 } }),
  });
  servers.push(server);
  return (server.resolvedUrls as { local: string[] }).local[0];
}

/** Bundles test/page, and returns where it is. */
export async function buildChecks(): Promise<string> {
  const outDir = join(root, 'node_modules/.checks');
  await build({
    root: join(root, 'test/page'),
    logLevel: 'error',
    worker: { format: 'es' },
    build: { outDir, emptyOutDir: true, minify: false },
  });
  return outDir;
}

/** A page for the current test, which fails if the page throws anything. */
export async function openPage(url: string, width = 1280): Promise<Page> {
  const page = await browser.newPage({ viewport: { width, height: 900 } });
  const errors: Error[] = [];
  page.on('pageerror', (error) => errors.push(error));
  page.setDefaultTimeout(PATIENCE_MS);
  onTestFinished(async () => {
    await page.close();
    expect(errors).toEqual([]);
  });
  await page.goto(url);
  return page;
}
