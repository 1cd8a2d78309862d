/** The record of a run that is repeated in order to be shown. Searching keeps none. */
import { inspect } from 'node:util';
import type { Locations } from '../load/locations.js';
import type { View } from './memory.js';

export interface Entry {
  readonly thread: number;
  readonly kind: 'plain' | 'atomic' | 'note';
  readonly text: string;
  /** The serial number of an access, or -1. */
  readonly serial: number;
  /** Names the 8 bytes around an access. */
  readonly place: string;
  readonly changed: boolean;
  readonly lines: readonly string[];
}

/** Stacks are slow to take, so a very long run gets source lines only near its end. */
const LOCATED_ACCESSES = 3000;
const STACK_FRAMES = 24;

export function show(value: unknown): string {
  if (value instanceof Error) return value.name;
  return inspect(value, { depth: 1, breakLength: Infinity, maxArrayLength: 8, maxStringLength: 24, compact: true });
}

export class Journal {
  readonly entries: Entry[] = [];

  constructor(
    private readonly locations: Locations,
    private readonly accesses: number,
    private readonly racedWith: number,
  ) {}

  note(thread: number, text: string, located = false): void {
    this.entries.push({
      thread,
      kind: 'note',
      text,
      serial: -1,
      place: '',
      changed: false,
      lines: located ? this.here() : [],
    });
  }

  access(
    thread: number,
    serial: number,
    verb: string,
    region: number,
    view: View,
    index: number,
    before: unknown,
  ): void {
    const size = view.BYTES_PER_ELEMENT;
    const byte = view.byteOffset + index * size;
    const type = view instanceof Int32Array ? '' : view.constructor.name.replace('Array', '');
    const address = `${region === 0 ? '' : `#${region + 1} `}${type}[${byte / size}]`;
    const changed = !Object.is(before, view[index]);
    const value = changed ? `${show(before)} → ${show(view[index])}` : show(before);
    this.entries.push({
      thread,
      kind: verb === 'read' || verb === 'write' ? 'plain' : 'atomic',
      text: `${verb} ${address}: ${value}`,
      serial,
      place: `${region}:${Math.floor(byte / 8)}`,
      changed,
      lines: serial === this.racedWith || serial > this.accesses - LOCATED_ACCESSES ? this.here() : [],
    });
  }

  private here(): string[] {
    return this.locations.of(stackHere());
  }
}

export function stackHere(): string | undefined {
  // A test runner's own formatter would spend time on source maps that these frames do not have.
  const { stackTraceLimit, prepareStackTrace } = Error;
  Error.stackTraceLimit = STACK_FRAMES;
  Error.prepareStackTrace = (_, frames) => frames.join('\n');
  const { stack } = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  Error.prepareStackTrace = prepareStackTrace;
  return stack;
}
