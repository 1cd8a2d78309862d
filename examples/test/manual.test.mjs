// The pages that a newcomer copies from. `npm run test:install` runs the samples of every page, on the tarballs.
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { emptyFolder, runSample, samplesOf } from '../../scripts/installs/folders.mjs';
import { ROOT } from '../../scripts/workspace.mjs';

const project = emptyFolder();
symlinkSync(join(ROOT, 'examples/node_modules'), join(project, 'node_modules'), 'junction');

for (const page of ['README.md', 'docs/recipes.md', 'docs/pitfalls.md']) {
  for (const [index, sample] of samplesOf(join(ROOT, page)).entries()) {
    test(`${page}, sample ${index + 1}, prints what it says`, () => assert.deepEqual(runSample(project, sample), []));
  }
}
