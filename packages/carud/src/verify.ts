import { type Census, fail } from './census.js';
import { references } from './counts.js';

/** Checks the invariants of layout.ts on a quiet heap whose journals are closed. */
export function verify(census: Census, pins: Iterable<number>): void {
  const survey = census.survey(pins);
  survey.checkPages();
  for (const node of survey.nodes) {
    const counted = references(census.words, node);
    if (counted < survey.tally(node))
      fail('count', `node ${node} has ${survey.tally(node)} references, but counts ${counted}`);
  }
}
