/** Whether the long searches run too. `npm test` leaves them out. */
export const isThorough = Boolean(process.env.TERMHEAP_DEEP || process.env.TERMHEAP_MUTANTS);

/** These cases, or none in `npm test`. */
export function long<T>(...cases: T[]): T[] {
  return isThorough ? cases : [];
}
