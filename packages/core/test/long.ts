/** Whether the searches that are too long for `npm test` run. They do in `test:deep`, and for the mutants. */
export const LONG = Boolean(process.env.TERMHEAP_DEEP || process.env.TERMHEAP_MUTANTS);

export function onlyIfLong<Case>(...cases: Case[]): Case[] {
  return LONG ? cases : [];
}
