import { TermheapError } from '@termheap/store';

/** A specification cannot be read, or is wrong. The message has the file, the line and the cause. */
export class SpecError extends TermheapError {
  constructor(message: string, options?: ErrorOptions) {
    super('ERR_BAD_SPEC', message, options);
  }
}

/** Nested calls have filled a worker's stack. */
export class TooDeepError extends TermheapError {
  constructor(message: string) {
    super('ERR_TOO_DEEP', message);
  }
}

/** The signal was aborted. Name, code and `cause` are as in Node's own functions. */
export class AbortError extends TermheapError {
  constructor(message: string, signal: AbortSignal) {
    super('ABORT_ERR', message, { cause: signal.reason });
  }
}
