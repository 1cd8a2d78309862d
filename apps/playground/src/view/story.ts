/** Says in words what the lanes show. */
import type { MemberState } from '../team/member.js';
import { formatCount } from './format.js';
import type { Lane } from './lane.js';

export interface Story {
  /** Changes only when something happens, so a screen reader can follow it. */
  readonly headline: string;
  readonly detail: string;
  readonly paused: boolean;
}

const TOLD: readonly MemberState[] = ['frozen', 'resting', 'terminating', 'reaped', 'failed'];

/** Tells of the worker to which something happened last, or of a paused one if that is why the heap is full. */
export function tell(lanes: readonly Lane[]): Story {
  const told = lanes.filter(({ state }) => TOLD.includes(state)).sort((a, b) => b.since - a.since);
  const full = lanes.some(({ state }) => state === 'starved');
  const lane = told.find(({ state }) => full && state === 'frozen') ?? told.at(0);
  const say = (headline: string, detail: string, paused = false): Story => ({ headline, detail, paused });
  if (lane === undefined) return say('Pause a worker, and watch the others.', 'It stops wherever it happens to be.');
  const { name, failure } = lane.member;
  switch (lane.state) {
    case 'failed':
      return say(`${name} has failed.`, failure);
    case 'terminating':
      return say(`${name} is terminated.`, 'The browser may let it run on for a moment, so it cannot be reaped yet.');
    case 'reaped':
      return say(`${name} has ended, and is reaped.`, 'Its trees are garbage now, and its thread slot is free.');
    case 'frozen':
      return say(`${name} is paused in the middle of a heap operation.`, others(lane, lanes), true);
    default:
      return say(`${name} is paused between two heap operations.`, others(lane, lanes), true);
  }
}

function others(paused: Lane, lanes: readonly Lane[]): string {
  const built = `${formatCount(paused.builtByOthers)} nodes`;
  if (lanes.some(({ state }) => state === 'running')) {
    return `The others carry on: ${built} built in the ${((performance.now() - paused.since) / 1000).toFixed(1)} s since.`;
  }
  return lanes.some(({ state }) => state === 'starved')
    ? `The others built ${built}, and now get HeapFullError. Resume or terminate the paused worker.`
    : 'No other worker is running.';
}
