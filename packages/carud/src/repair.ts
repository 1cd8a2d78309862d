import { PREFIX } from '@termheap/core/internal';
import type { Census } from './census.js';
import { references } from './counts.js';

const { CHANGE_SHIFT, COUNTED, LOCAL, STATE } = PREFIX;

/**
 * On a quiet heap whose journals are closed: makes every count exact, and frees each cell that nothing leads to. After
 * reaping, that is only what hung on a pin which the caller no longer knows of. Cut short, it leaves no more than leaks.
 */
export function repair(census: Census, pins: Iterable<number>): void {
  const { words } = census;
  const survey = census.survey(pins);
  for (const node of survey.nodes) {
    const missing = survey.tally(node) - references(words, node);
    if (missing === 0) continue;
    if ((words[node + STATE] & COUNTED) !== 0) words[node + STATE] += missing << CHANGE_SHIFT;
    else words[node + LOCAL] += missing;
  }
  survey.freeTheRest();
}
