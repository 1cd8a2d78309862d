import type { Term } from '@termheap/store';
import { type RewriteOptions, settingsOf } from './options.js';
import type { Spec } from './rec/spec.js';
import type { Job } from './run/job.js';
import { Team } from './run/team.js';

async function* run<T>(
  source: string | URL | Spec,
  options: RewriteOptions,
  results: (job: Job) => AsyncGenerator<T, void>,
): AsyncGenerator<T, void> {
  const settings = settingsOf(options);
  // The workers load their code while this thread loads its own and reads the file.
  const team = new Team(settings.collector, settings.workers);
  const stop = (): void => void team.stop();
  settings.signal?.addEventListener('abort', stop);
  try {
    const { Job } = await import('./run/job.js');
    for await (const result of results(await Job.create(source, settings, team))) {
      // A caller that never asks for the next result must not be kept alive by the workers.
      team.unref();
      yield result;
      team.ref();
    }
  } finally {
    settings.signal?.removeEventListener('abort', stop);
    await team.stop();
  }
}

/**
 * Yields the normal form of each EVAL term, in order, as an owned Term that outlives the run.
 *
 * `source` is the path or the text of a REC file, or what `readSpec` returned. Leaving the loop ends the workers.
 */
export function rewrite(source: string | URL | Spec, options: RewriteOptions = {}): AsyncGenerator<Term, void> {
  return run(source, options, (job) => job.terms());
}

/** As `rewrite`, but yields UTF-8 text in REC's notation, a line for each normal form, in pieces of bounded size. */
export function rewriteToText(
  source: string | URL | Spec,
  options: RewriteOptions = {},
): AsyncGenerator<Uint8Array, void> {
  return run(source, options, (job) => job.text());
}
