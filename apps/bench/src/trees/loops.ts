/** What a worker does during one run. Every tree that is read is checked. */
import { createHistogram, record } from './histogram.js';
import { CONTROL, type Job, type Outcome } from './job.js';
import { expectedSum, MAX_SEED, nodesIn, type Trees } from './subject.js';

type Loop = (trees: Required<Trees>, control: Int32Array, job: Job) => Omit<Outcome, 'end'>;

const { RUNNING, SENT, RECEIVED, SENDER_DONE, RING, RING_SIZE } = CONTROL;
const FULL_SHARE = 0.9;
/** Nodes between two looks at the shared flag, which would otherwise be part of what is measured. */
const BATCH_NODES = 2000;
const COUNTED_NODES = 4_000_000;
const STALL_MS = 20;
const STALL_EVERY_MS = 50;

function check(trees: Trees, tree: number, expected: number, reads: number): void {
  for (let read = 0; read < reads; read++) {
    const sum = trees.sum(tree);
    if (sum !== expected) throw new Error(`A tree adds up to ${sum} in place of ${expected}.`);
  }
}

function cycle(trees: Trees, { height, reads }: Job, first: number, count: number): void {
  const base = expectedSum(height, 0);
  const nodes = nodesIn(height);
  for (let i = first; i < first + count; i++) {
    const seed = i & MAX_SEED;
    const tree = trees.make(height, seed);
    check(trees, tree, base + nodes * seed, reads);
    trees.drop(tree);
  }
}

const churn: Loop = (trees, control, job) => {
  const batch = Math.ceil(BATCH_NODES / nodesIn(job.height) / Math.max(1, job.reads));
  let made = 0;
  for (; Atomics.load(control, RUNNING) !== 0; made += batch) cycle(trees, job, made, batch);
  return { trees: made };
};

const send: Loop = (trees, control, { height }) => {
  let sent = 0;
  while (Atomics.load(control, RUNNING) !== 0) {
    const room = Atomics.load(control, RECEIVED) + RING_SIZE - sent;
    for (const end = sent + Math.min(room, RING_SIZE / 8); sent < end; sent++) {
      control[RING + (sent % RING_SIZE)] = trees.send(trees.make(height, sent & MAX_SEED));
    }
    Atomics.store(control, SENT, sent);
  }
  Atomics.store(control, SENDER_DONE, 1);
  // The receiver counts the trees.
  return { trees: 0 };
};

const receive: Loop = (trees, control, { height, reads }) => {
  const base = expectedSum(height, 0);
  const nodes = nodesIn(height);
  let received = 0;
  for (let last = false; !last; ) {
    last = Atomics.load(control, SENDER_DONE) !== 0;
    for (const end = Atomics.load(control, SENT); received < end; received++) {
      const tree = trees.receive(control[RING + (received % RING_SIZE)]);
      check(trees, tree, base + nodes * (received & MAX_SEED), reads);
      trees.drop(tree);
      if (received % (RING_SIZE / 8) === 0) Atomics.store(control, RECEIVED, received);
    }
  }
  return { trees: received };
};

const time: Loop = (trees, control, job) => {
  const histogram = createHistogram();
  let made = 0;
  for (; Atomics.load(control, RUNNING) !== 0; made++) {
    const start = performance.now();
    cycle(trees, job, made, 1);
    record(histogram, performance.now() - start);
  }
  return { trees: made, histogram };
};

/** Runs `work` with `before` called ahead of each call of `Atomics`. */
function interceptAtomics<T>(before: () => void, work: () => T): T {
  const names = ['load', 'store', 'add', 'sub', 'and', 'or', 'xor', 'exchange', 'compareExchange'];
  const atomics = Atomics as unknown as Record<string, (...args: unknown[]) => unknown>;
  const originals = names.map((name) => atomics[name]);
  for (const [i, name] of names.entries()) {
    atomics[name] = (a, b, c, d) => {
      before();
      return originals[i](a, b, c, d);
    };
  }
  try {
    return work();
  } finally {
    for (const [i, name] of names.entries()) atomics[name] = originals[i];
  }
}

/** Churns, and falls asleep at random, just before whichever atomic comes next: as if the thread were descheduled. */
const stall: Loop = (trees, control, job) => {
  const bed = new Int32Array(new SharedArrayBuffer(4));
  let due = 0;
  let calls = 0;
  const doze = (): void => {
    // Looking at the clock on one call in 17 is cheap, and favours no call of a short cycle.
    if (++calls % 17 !== 0 || performance.now() < due) return;
    Atomics.wait(bed, 0, 0, STALL_MS);
    due = performance.now() + 2 * Math.random() * STALL_EVERY_MS;
  };
  return interceptAtomics(doze, () => churn(trees, control, job));
};

const count: Loop = (trees, _, job) => {
  const total = Math.ceil(COUNTED_NODES / nodesIn(job.height));
  let atomics = 0;
  interceptAtomics(
    () => atomics++,
    () => cycle(trees, job, 0, total),
  );
  return { trees: total, atomics };
};

const collect: Loop = (trees, control) => {
  while (Atomics.load(control, RUNNING) !== 0) trees.collect();
  return { trees: 0 };
};

const fill: Loop = (trees) => {
  trees.fill(FULL_SHARE);
  return { trees: 0 };
};

export const loops: Record<Job['loop'], Loop> = { churn, send, receive, time, stall, count, collect, fill };
