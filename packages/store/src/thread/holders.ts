/** Says in a `HeapFullError` who holds the heap. Other threads work on meanwhile, so the figures are estimates. */

import { HeapFullError } from '@termheap/core';
import { isRecoverable } from '@termheap/core/internal';
import { IMMEDIATE } from '../nodes/layout.js';
import type { Context } from './context.js';

const SHOWN = 5;
const SHOWN_NAME_LENGTH = 40;

const explained = new WeakSet<Error>();

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

function firstFew(items: readonly string[]): string {
  return items.slice(0, SHOWN).join(', ') + (items.length > SHOWN ? `, and ${items.length - SHOWN} more` : '');
}

function namesOfFullCells({ cellNames, cells, heap }: Context): string[] {
  const names: string[] = [];
  for (let cell = 0, count = cellNames.count(); cell < count; cell++) {
    const ref = cells.load(cell, { version: undefined });
    heap.release(ref);
    if (ref !== IMMEDIATE.UNDEFINED) names.push(JSON.stringify(cellNames.at(cell)?.text.slice(0, SHOWN_NAME_LENGTH)));
  }
  return names;
}

function sizesOfFullMaps({ mapNames, maps }: Context): string[] {
  return Array.from({ length: mapNames.count() }, (_, map) => ({ map, size: maps.size(maps.place(map)) }))
    .filter(({ size }) => size > 0)
    .sort((a, b) => b.size - a.size)
    .map(
      ({ map, size }) =>
        `${JSON.stringify(mapNames.at(map)?.text.slice(0, SHOWN_NAME_LENGTH))} with ${counted(size, 'key')}`,
    );
}

function describeHolders(context: Context): string {
  const { heap, tickets, leases } = context;
  const threadName = (threadId: number): string =>
    `thread ${threadId}${threadId === heap.threadId ? ' (this one)' : ''}`;
  const threads = isRecoverable(heap) ? heap.holders() : undefined;
  const owners = threads
    ?.filter(({ references }) => references > 0)
    .sort((a, b) => b.references - a.references)
    .map(({ threadId, references }) => `${references} by ${threadName(threadId)}`);
  const cells = namesOfFullCells(context);
  const lines = [
    `Its ${heap.stats().capacityBytes} bytes are held by:`,
    `  owned terms: ${owners === undefined ? 'this collector does not tell' : firstFew(owners) || 0}`,
    `  tickets: ${tickets.countOpen()}`,
    `  cells: ${cells.length}${cells.length > 0 ? ` (${firstFew(cells)})` : ''}`,
  ];
  const maps = sizesOfFullMaps(context);
  if (maps.length > 0) lines.push(`  maps: ${maps.length} (${firstFew(maps)})`);
  if (leases.trace === undefined) lines.push('createStore({ trace: true }) names the calls that made them.');
  else {
    const alive = new Set(threads?.map(({ threadId }) => threadId) ?? [heap.threadId]);
    const holdings = leases.trace.holdings(alive, tickets.open()).slice(0, SHOWN);
    if (holdings.length > 0) lines.push('The calls that made the most:');
    for (const { place, count, threadId } of holdings) {
      const what =
        threadId === undefined ? counted(count, 'ticket') : `${counted(count, 'term')} of ${threadName(threadId)}`;
      lines.push(`  ${what}: ${place}`);
    }
  }
  return lines.join('\n');
}

/** Returns any error, with more in its message if it is a `HeapFullError`. First release what the failed operation held. */
export function explainFull<E>(context: Context, error: E): E {
  if (!(error instanceof HeapFullError) || explained.has(error) || context.closed) return error;
  explained.add(error);
  const { message, stack } = error;
  try {
    error.message = `${message} ${describeHolders(context)}`;
  } catch (second) {
    // A thread that can own no more cannot look into the cells either.
    if (!(second instanceof HeapFullError)) throw second;
  }
  // An uncaught error is printed by its stack, which has a copy of the message.
  error.stack = stack?.replace(message, () => error.message);
  return error;
}
