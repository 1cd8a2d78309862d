import { type Command, InvalidArgumentError, Option } from 'commander';
import { collectorOption, maxBytesOption, parseSeconds, workersOption } from '../cli/options.js';
import type { StressFlags } from './run.js';
import { WORKLOAD_NAMES } from './workload.js';

const DEFAULT_WORKERS = 4;

function parseKills(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number from 1 to 999999999.');
}

export function declareStress(program: Command): void {
  program
    .command('stress')
    .description('let workers build, swap and verify shared data, and count what goes wrong')
    .option('--seconds <s>', 'how long to run (default: 5, or until the last of --kills)', parseSeconds)
    .option('--kill', 'keep terminating workers at random moments, and replace them')
    .addOption(
      new Option('--kills <n>', 'the same, and stop after this many').argParser(parseKills).implies({ kill: true }),
    )
    .option('--json', 'print the result as one line of JSON')
    .addOption(workersOption(DEFAULT_WORKERS))
    .addOption(collectorOption().choices(WORKLOAD_NAMES))
    .addOption(maxBytesOption().default(undefined, '16MiB for terms, 512KiB for graphs'))
    .action(async (flags: StressFlags) => (await import('./run.js')).runStress(flags));
}
