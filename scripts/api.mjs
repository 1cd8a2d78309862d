// @ts-check
// Compares the public API of each built package with its record in api/, and the store's with docs/reference.md. With
// --update, rewrites them. Either way it fails if a released export is gone.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Extractor, ExtractorConfig, ExtractorLogLevel } from '@microsoft/api-extractor';
import { ENTRIES } from './declarations.mjs';
import { referencePage } from './reference.mjs';
import { lostExports } from './released.mjs';
import { ROOT } from './workspace.mjs';

const update = process.argv.includes('--update');
const silent = { default: { logLevel: ExtractorLogLevel.None } };

/**
 * @param {string} folder
 * @param {string} name The name of the record.
 * @param {string} entry The entry's declarations.
 * @returns {boolean} Whether the record is up to date now.
 */
function check(folder, name, entry) {
  const compilerOptions = { strict: true, module: 'nodenext', lib: ['esnext', 'dom'], skipLibCheck: true };
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(folder, 'package.json'),
    configObject: {
      projectFolder: folder,
      mainEntryPointFilePath: entry,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: join(ROOT, 'api'),
        reportTempFolder: join(ROOT, 'node_modules/.cache/api'),
        includeForgottenExports: true,
      },
      messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
    },
  });
  const { errorCount, apiReportChanged } = Extractor.invoke(config, {
    localBuild: update,
    printApiReportDiff: !update,
    messageCallback(message) {
      message.handled = /preamble|version-notice|api-report-(copied|created)/.test(message.messageId);
    },
  });
  return errorCount === 0 && (update || !apiReportChanged);
}

/** @param {string} message */
function fail(message) {
  console.error(message);
  process.exitCode = 1;
}

const UPDATE = 'If that is meant, run: npm run api:update';

mkdirSync(join(ROOT, 'api'), { recursive: true });
for (const { folder, record, types } of ENTRIES) {
  if (!check(folder, record, types)) fail(`The API of ${record} differs from api/${record}.api.md. ${UPDATE}`);
}

const page = join(ROOT, 'docs/reference.md');
if (update) writeFileSync(page, referencePage());
else if (!existsSync(page) || readFileSync(page, 'utf8').replaceAll('\r\n', '\n') !== referencePage()) {
  fail(`The store's exports or their doc comments differ from docs/reference.md. ${UPDATE}`);
}

for (const name of await lostExports()) fail(`${name} was released, and is gone. Put it back: programs rely on it.`);
