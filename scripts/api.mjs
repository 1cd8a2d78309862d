// @ts-check
// Compares the public API of each built package with its record in api/. With --update, rewrites the records.
import { mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Extractor, ExtractorConfig, ExtractorLogLevel } from '@microsoft/api-extractor';
import { PACKAGES, ROOT } from './workspace.mjs';

const update = process.argv.includes('--update');
const silent = { default: { logLevel: ExtractorLogLevel.None } };

/**
 * @param {string} folder
 * @param {string} name The name of the record.
 * @param {string} types The entry's declarations.
 * @returns {boolean} Whether the record is up to date now.
 */
function check(folder, name, types) {
  const entry = join(folder, types);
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

mkdirSync(join(ROOT, 'api'), { recursive: true });
for (const { folder, exports = {} } of PACKAGES) {
  for (const [path, { types }] of Object.entries(exports)) {
    // Only this repository's packages use it, and they pin the exact version.
    if (path === './internal') continue;
    const name = basename(folder) + path.slice(1).replaceAll('/', '-');
    if (check(folder, name, types)) continue;
    console.error(`The API of ${name} differs from api/${name}.api.md. If that is meant, run: npm run api:update`);
    process.exitCode = 1;
  }
}
