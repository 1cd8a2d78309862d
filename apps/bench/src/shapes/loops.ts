/** What a worker does during one run. Every term is read and checked. Each loop returns how many terms it deleted. */
import type { Ref } from '@termheap/core';
import type { Raw } from '@termheap/store';
import { SEED_MASK, type Terms } from './terms.js';

/** The words of `control`, each on a cache line of its own. The ring of tickets follows them. */
const SENT = 0;
const RECEIVED = 16;
const SENDER_DONE = 32;
const RING_BYTE = 256;
const RING_SIZE = 256;
export const CONTROL_BYTES = RING_BYTE + RING_SIZE * Float64Array.BYTES_PER_ELEMENT;

/** Nodes between two looks at the clock or at the other worker, which would otherwise be part of what is measured. */
const BATCH_NODES = 2000;
const BATCHES_UNDER_WAY = 8;

export interface Work<Term> {
  readonly terms: Terms<Term>;
  readonly nodes: number;
  /** By seed. */
  readonly sums: Int32Array;
}

function finish<Term>({ terms, sums }: Work<Term>, term: Term, seed: number): void {
  const sum = terms.sum(term);
  if (sum !== sums[seed]) throw new Error(`A term adds up to ${sum} in place of ${sums[seed]}.`);
  terms.drop(term);
}

function cycle<Term>(work: Work<Term>, first: number, count: number): void {
  for (let i = first; i < first + count; i++) finish(work, work.terms.make(i & SEED_MASK), i & SEED_MASK);
}

export function churn<Term>(work: Work<Term>, until: number): number {
  const batch = Math.ceil(BATCH_NODES / work.nodes);
  let made = 0;
  do {
    cycle(work, made, batch);
    made += batch;
  } while (performance.now() < until);
  return made;
}

function handoverBatch(nodes: number): number {
  return Math.min(Math.ceil(BATCH_NODES / nodes), RING_SIZE / BATCHES_UNDER_WAY);
}

export function send({ terms, nodes }: Work<Ref>, raw: Raw, control: Int32Array, until: number): number {
  const ring = new Float64Array(control.buffer, RING_BYTE);
  const batch = handoverBatch(nodes);
  let sent = 0;
  do {
    if (sent - Atomics.load(control, RECEIVED) >= BATCHES_UNDER_WAY * batch) continue;
    for (const end = sent + batch; sent < end; sent++) {
      const term = terms.make(sent & SEED_MASK);
      ring[sent % RING_SIZE] = raw.share(term);
      terms.drop(term);
    }
    Atomics.store(control, SENT, sent);
  } while (performance.now() < until);
  Atomics.store(control, SENDER_DONE, 1);
  return 0;
}

export function receive(work: Work<Ref>, raw: Raw, control: Int32Array): number {
  const ring = new Float64Array(control.buffer, RING_BYTE);
  const batch = handoverBatch(work.nodes);
  let received = 0;
  for (let last = false; !last; ) {
    last = Atomics.load(control, SENDER_DONE) !== 0;
    for (const sent = Atomics.load(control, SENT); received < sent; Atomics.store(control, RECEIVED, received)) {
      for (const end = received + batch; received < end; received++) {
        finish(work, raw.claim(ring[received % RING_SIZE]), received & SEED_MASK);
      }
    }
  }
  return received;
}
