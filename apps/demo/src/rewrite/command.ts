import type { Command } from 'commander';
import { collectorOption, maxBytesOption, parseSeconds, workersOption } from '../cli/options.js';
import { note, print } from '../cli/output.js';
import type { RewriteFlags } from './rewrite.js';

export function declareRewrite(program: Command): void {
  program
    .command('rewrite')
    .description('print the normal form of each EVAL term of a REC specification')
    .argument('<spec.rec>', 'the specification; its imports lie beside it')
    .option('--meta', 'run its META blocks, which are awk programs')
    .option('--timeout <seconds>', 'give up after this long', parseSeconds)
    .option('--stats', 'report rewrites per second and the peak heap')
    .addOption(workersOption())
    .addOption(collectorOption())
    .addOption(maxBytesOption())
    .action(async (path: string, flags: RewriteFlags) => {
      const { rewrite, describeStats } = await import('./rewrite.js');
      const stats = await rewrite(path, flags, print);
      if (stats) note(describeStats(stats).join('\n'));
    });
}
