import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';

it.each(['sharing', 'maps'])('the samples in docs/%s.md print what they say', (name) => {
  const page = readFileSync(new URL(`../../../docs/${name}.md`, import.meta.url), 'utf8');
  const samples = Array.from(page.matchAll(/^```js\n(import \{ createStore \}.*?)^```$/gms), ([, code]) => code);
  expect(samples).not.toHaveLength(0);
  for (const input of samples) {
    const options = { input, cwd: new URL('..', import.meta.url), env: { NO_COLOR: '1' }, encoding: 'utf8' } as const;
    const printed = execFileSync(process.execPath, ['--input-type=module'], options);
    expect(printed.trim().split('\n')).toEqual(Array.from(input.matchAll(/; \/\/ (.*)$/gm), ([, line]) => line));
  }
});
