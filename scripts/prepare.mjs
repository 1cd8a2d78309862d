// @ts-check
// npm runs this when it installs the repository from a git URL. It knows no `workspace:`, so this builds the command with
// pnpm and puts it in standalone/ with all that it needs. pnpm runs it too, after each install, and needs none of that.
import { execSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './workspace.mjs';

if (!process.env.npm_config_user_agent?.startsWith('pnpm')) {
  const { packageManager } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  /** @param {string} args */
  const pnpm = (args) => execSync(`npx --yes ${packageManager} ${args}`, { cwd: ROOT, stdio: ['ignore', 2, 2] });
  for (const folder of ['node_modules', 'standalone']) rmSync(join(ROOT, folder), { recursive: true, force: true });
  pnpm('install --frozen-lockfile --prod=false --filter termheap --filter @termheap/demo...');
  pnpm('--filter @termheap/demo... run build');
  pnpm('--filter @termheap/demo --config.node-linker=hoisted deploy --legacy --prod standalone');
}
