import type { Command } from 'commander';
import { collectorOption, maxBytesOption, workersOption } from '../cli/options.js';
import type { ShareFlags } from './report.js';

const DEFAULT_WORKERS = 4;

export function declareShare(program: Command): void {
  program
    .command('share')
    .description('hand a JSON file to workers through the store and through postMessage, and compare the two')
    .argument('<file>', 'a JSON file')
    .option('--json', 'print the result as one line of JSON')
    .option('--encoding <name>', 'of a file that is not UTF-8 and has no byte-order mark')
    .addOption(workersOption(DEFAULT_WORKERS))
    .addOption(collectorOption())
    .addOption(maxBytesOption())
    .action(async (file: string, flags: ShareFlags) => (await import('./report.js')).share(file, flags));
}
