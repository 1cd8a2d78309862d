/** Draws a run as a table with one column for each thread. */
import type { Entry } from '../run/journal.js';

interface Row {
  readonly thread: number;
  readonly text: string;
  readonly source: string;
}

/** A run this short is shown whole. */
const SHORT_RUN = 24;
/** Accesses shown at the end of each turn of a thread, and at the end of the run. */
const TURN_TAIL = 2;
const RUN_TAIL = 6;
/** The most accesses shown for touching what another thread touches. */
const SHARED_ROWS = 16;
const MAX_ROWS = 70;

/** Picks the entries that explain a failure: notes, the ends of turns, and where threads meet. */
function select(entries: readonly Entry[], marked: ReadonlySet<number>): Set<Entry> {
  if (entries.length <= SHORT_RUN) return new Set(entries);
  const kept = new Set(entries.filter((entry) => entry.kind === 'note' || marked.has(entry.serial)));
  const accesses = entries.filter((entry) => entry.kind !== 'note');
  for (const entry of accesses.slice(-RUN_TAIL)) kept.add(entry);
  const atomics = accesses.filter((entry) => entry.kind === 'atomic');
  atomics.forEach((entry, i) => {
    if (atomics[i + TURN_TAIL]?.thread !== entry.thread || atomics[i - 1]?.thread !== entry.thread) kept.add(entry);
  });
  const writers = new Map<string, number>();
  const users = new Map<string, number>();
  for (const { place, thread, changed } of accesses) {
    users.set(place, (users.get(place) ?? 0) | (1 << thread));
    if (changed) writers.set(place, (writers.get(place) ?? 0) | (1 << thread));
  }
  const meetings = accesses.filter(
    ({ place, thread, changed }) => ((changed ? users : writers).get(place) ?? 0) & ~(1 << thread),
  );
  for (const entry of meetings.slice(-SHARED_ROWS)) kept.add(entry);
  return new Set([
    ...entries.filter((entry) => kept.has(entry)).slice(-MAX_ROWS),
    ...entries.filter(({ serial }) => marked.has(serial)),
  ]);
}

function rowsOf(entries: readonly Entry[], marked: ReadonlySet<number>, whole: boolean): Row[] {
  const kept = whole ? new Set(entries) : select(entries, marked);
  const rows: Row[] = [];
  let skipped = 0;
  entries.forEach((entry, i) => {
    const { thread } = entry;
    if (kept.has(entry)) {
      const text = marked.has(entry.serial) ? `! ${entry.text}` : entry.text;
      rows.push({ thread, text, source: entry.lines.slice(0, 2).join(' < ') });
      return;
    }
    skipped++;
    const next = entries[i + 1];
    // Before the first row, turns are not told apart: a hang may have thousands.
    if (next !== undefined && !kept.has(next) && (next.thread === thread || rows.length === 0 || skipped < TURN_TAIL))
      return;
    rows.push({ thread, text: `… ${skipped} more`, source: '' });
    skipped = 0;
  });
  return rows;
}

/** `marked` holds the serial numbers of accesses to point out. */
export function drawTable(
  names: readonly string[],
  entries: readonly Entry[],
  marked: ReadonlySet<number>,
  whole: boolean,
): string {
  const rows = rowsOf(entries, marked, whole).map(({ thread, text, source }) => [
    ...names.map((_, column) => (column === thread ? text : '')),
    source,
  ]);
  const head = [...names, 'source'];
  const widths = head.map((title, column) =>
    rows.reduce((most, row) => Math.max(most, row[column].length), title.length),
  );
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`;
  return [head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}
