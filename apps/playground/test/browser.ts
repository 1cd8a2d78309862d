/** Chromium and the loopback servers, for the tests of one file. */
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { type Browser, chromium, type Page } from 'playwright-core';
import { createServer, type PreviewServer, preview, type ViteDevServer } from 'vite';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';

const root = fileURLToPath(new URL('..', import.meta.url));
const executablePath = process.env.CHROMIUM ?? '/usr/bin/chromium';
const QUIET = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];
/** Only a hang should reach this. */
export const PATIENCE_MS = 120_000;

let browser: Browser;
const servers: (PreviewServer | ViteDevServer)[] = [];

beforeAll(async () => {
  if (!existsSync(executablePath)) throw new Error(`There is no ${executablePath}. Install chromium, or set CHROMIUM.`);
  browser = await chromium.launch({ executablePath, args: QUIET });
});

afterAll(async () => {
  await browser?.close();
  for (const server of servers) await server.close();
});

function urlOf(server: PreviewServer | ViteDevServer): string {
  servers.push(server);
  return (server.resolvedUrls as { local: string[] }).local[0];
}

/** Serves the built playground as `npm run playground` does, or without the two headers. */
export async function servePlayground(isolated: boolean): Promise<string> {
  return urlOf(await preview({ root, preview: { port: 0 }, ...(isolated ? {} : { configFile: false }) }));
}

/** Serves test/page from source, with the packages as they are built. */
export async function serveChecks(isolated: boolean): Promise<string> {
  const server = await createServer({
    root,
    ...(isolated ? {} : { configFile: false }),
    server: { host: '127.0.0.1', port: 0, ws: false, watch: null },
    optimizeDeps: { noDiscovery: true },
  });
  return `${urlOf(await server.listen())}test/page/`;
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
