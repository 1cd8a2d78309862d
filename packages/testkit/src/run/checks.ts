/** Runs a scenario's checks. */
import { messageOf, UsageError } from '../errors.js';
import type { Thread } from '../scenario.js';
import { live } from './live.js';
import type { Call } from './runner.js';
import type { Stage } from './stage.js';

export type FailureKind = 'race' | 'invariant' | 'final' | 'error' | 'linearizability' | 'bound' | 'hang' | 'deadlock';

export interface Problem {
  readonly kind: FailureKind;
  readonly reason: string;
  readonly cause?: unknown;
}

function attempt(
  kind: FailureKind,
  name: string,
  check: (thread: Thread) => unknown,
  thread: Thread,
): Problem | undefined {
  let detail = '';
  let cause: unknown;
  try {
    const verdict = check(thread);
    if (verdict instanceof Promise) throw new UsageError('A check cannot be async.');
    if (verdict !== false) return undefined;
  } catch (error) {
    if (live.dying || error instanceof UsageError) throw error;
    detail = ` ${messageOf(error)}`;
    cause = error;
  }
  return {
    kind,
    reason: `${kind === 'final' ? 'The final check failed' : `Invariant broken: ${name}`}.${detail}`,
    cause,
  };
}

/**
 * Checks the state after a step of `thread`, or the first state. A `known` state has passed in an earlier run.
 * `lastKnown` says that the next one may be new, so that transitions need their snapshot.
 */
export function checkState(
  stage: Stage,
  thread: Thread | undefined,
  known: boolean,
  lastKnown: boolean,
): Problem | undefined {
  let problem: Problem | undefined;
  const mover = thread ?? stage.threads[0];
  if (thread !== undefined)
    for (const { name, run } of stage.observers) problem ??= attempt('invariant', name, run, mover);
  if (!known) for (const { name, run } of stage.invariants) problem ??= attempt('invariant', name, run, mover);
  if (known && !lastKnown) return problem;
  for (const transition of stage.transitions) {
    const compare = (): unknown => {
      const before = transition.state;
      transition.state = transition.snapshot();
      return (
        known || thread === undefined || Reflect.apply(transition.holds, undefined, [before, transition.state, thread])
      );
    };
    problem ??= attempt('invariant', transition.name, compare, mover);
  }
  return problem;
}

export function checkEnd(stage: Stage, history: Call[]): Problem | undefined {
  if (!stage.specifications.every((explains) => explains(history))) {
    return { kind: 'linearizability', reason: 'Not linearizable: no order of the operations gives these results.' };
  }
  let problem: Problem | undefined;
  for (const check of stage.finals) problem ??= attempt('final', '', check, stage.threads[0]);
  return problem;
}
