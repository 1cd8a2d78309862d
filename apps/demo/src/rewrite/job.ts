/** All that the main thread loads after it has started the workers. The build bundles it: see rolldown.config.js. */
import { loadCollector } from '../cli/collectors.js';
import { specialise } from './compile/specialise.js';
import { readSpec } from './rec/read.js';
import type { RewriteFlags } from './rewrite.js';
import { Run, type RunOptions, type RunStats } from './run.js';
import type { Team } from './team.js';

export async function runJob(
  path: string,
  { meta, maxBytes, collector, stats: counting = false }: RewriteFlags,
  team: Team,
  { deadline, write }: Pick<RunOptions, 'deadline' | 'write'>,
): Promise<RunStats> {
  const spec = specialise(readSpec(path, { meta, deadline }));
  const options = { collector: await loadCollector(collector), maxBytes, counting, deadline, write };
  return new Run(spec, team, options).complete();
}
