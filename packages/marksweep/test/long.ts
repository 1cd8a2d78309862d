/** Cases that are too long for `npm test`. They run in `test:deep`, and for the mutants. */
export function onlyIfLong<Case>(...cases: Case[]): Case[] {
  return process.env.TERMHEAP_DEEP || process.env.TERMHEAP_MUTANTS ? cases : [];
}
