/** The base of every error that termheap throws on purpose. Test `code`: it is stable, and messages are not. */
export class TermheapError extends Error {
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name;
    this.code = code;
  }
}

/** There is no room for the node. The heap works again once something is released. */
export class HeapFullError extends TermheapError {
  constructor(message = 'The heap is full. Release something, or raise maxBytes.') {
    super('ERR_HEAP_FULL', message);
  }
}

function busyMessage(waitingFor: readonly number[]): string {
  if (waitingFor.length === 0) {
    return 'The heap has no free node, and another thread is collecting. Try again, or reap that thread if it is dead.';
  }
  return (
    `The heap is full until other threads have scanned (threadId ${waitingFor.join(', ')}). Try again if they are ` +
    'busy. An idle thread must call stepOut() or startScanning(), and a dead one must be reaped.'
  );
}

/** A `HeapFullError` that may pass by itself: there is no room until other threads have done their collecting. */
export class CollectorBusyError extends HeapFullError {
  /** The `threadId` of each thread that the collection is waiting for. */
  readonly waitingFor: readonly number[];

  constructor(waitingFor: readonly number[] = [], message = busyMessage(waitingFor)) {
    super(message);
    this.waitingFor = waitingFor;
  }
}

/** A reference was used or released that this thread does not hold. */
export class ReleasedError extends TermheapError {
  constructor(message = 'This thread does not hold that reference: it was released, or is only borrowed.') {
    super('ERR_RELEASED', message);
  }
}

/** This thread has closed the heap. */
export class ClosedError extends TermheapError {
  constructor(message = 'This thread has closed the heap.') {
    super('ERR_CLOSED', message);
  }
}

/** The handle is not one of termheap's, or belongs to another collector or layout. */
export class BadHandleError extends TermheapError {
  constructor(message: string) {
    super('ERR_BAD_HANDLE', message);
  }
}

/** Every thread slot is taken. */
export class TooManyThreadsError extends TermheapError {
  constructor(maxThreads: number) {
    super(
      'ERR_TOO_MANY_THREADS',
      `All ${maxThreads} thread slots are taken. Close or reap a thread, or raise maxThreads.`,
    );
  }
}

/** `verify` found a broken invariant. */
export class CorruptHeapError extends TermheapError {
  constructor(message: string) {
    super('ERR_HEAP_CORRUPT', message);
  }
}

/** An argument or option has the wrong type or is out of range. */
export class InvalidArgumentError extends TermheapError {
  constructor(message: string) {
    super('ERR_INVALID_ARGUMENT', message);
  }
}

/** The input is past a stated limit. */
export class LimitError extends TermheapError {
  constructor(message: string) {
    super('ERR_LIMIT', message);
  }
}

/** The host has no `SharedArrayBuffer`, or would not reserve one of this size. */
export class NoSharedMemoryError extends TermheapError {
  constructor(message: string, options?: ErrorOptions) {
    super('ERR_NO_SHARED_MEMORY', message, options);
  }
}
