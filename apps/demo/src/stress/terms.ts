/**
 * Workers swap documents through cells and tickets. A document has a part that its writer built, and a part that it
 * took from another's document, so most nodes are freed by a thread that did not make them.
 *
 * A part is a function of its seed, so a reader can tell whether every value in it is right.
 */
import { isDeepStrictEqual } from 'node:util';
import {
  BadTicketError,
  type Collector,
  createStore,
  openStore,
  type Store,
  type StoreHandle,
  type Term,
  type Ticket,
} from '@termheap/store';
import type { Workload } from './workload.js';

const CELLS = 8;
const SEEDS = 2 ** 30;
const MAILBOX = 'mailbox';

interface Part {
  readonly seed: number;
  readonly text: string;
  readonly items: readonly { readonly id: number; readonly weight: number; parent?: Part }[];
}

interface Document {
  readonly own: Part;
  readonly taken: Part | undefined;
}

function partOf(seed: number, cycles: boolean): Part {
  const items = Array.from({ length: seed % 9 }, (_, i): Part['items'][number] => ({ id: seed + i, weight: i / 3 }));
  const part = { seed, text: `part ${seed} ✓`.repeat(1 + (seed % 5)), items };
  if (cycles && seed % 2 === 0) for (const item of items) item.parent = part;
  return part;
}

class Swapper {
  constructor(
    private readonly store: Store,
    private readonly cycles: boolean,
    private readonly corrupt: (message: string) => void,
  ) {}

  swap(random: (limit: number) => number): void {
    const { store } = this;
    store.scope(() => {
      const seen = store.cell<Document>(String(random(CELLS))).load();
      if (seen !== undefined) this.check(seen);
      const next = store.from({ own: partOf(random(SEEDS), this.cycles), taken: seen?.get('own') }) as Term<Document>;
      if (random(4) === 0) this.post(next.set(['taken'], partOf(random(SEEDS), this.cycles)));
      store.cell<Document>(String(random(CELLS))).store(next);
    });
  }

  /** Checks what is left in the cells, and empties them. */
  empty(): void {
    const { store } = this;
    store.scope(() => {
      for (let index = 0; index < CELLS; index++) {
        const cell = store.cell<Document>(String(index));
        const seen = cell.load();
        if (seen !== undefined) this.check(seen);
        cell.store(undefined);
      }
      this.receive(store.cell<Ticket>(MAILBOX).load());
      store.cell(MAILBOX).store(undefined);
    });
  }

  /** Leaves a ticket in the mailbox, and claims the one that was there. */
  private post(document: Term<Document>): void {
    const mailbox = this.store.cell<Ticket>(MAILBOX);
    const ticket = document.share();
    let posted = false;
    try {
      const before = mailbox.load();
      posted = mailbox.compareAndSet(before, this.store.from(ticket));
      if (posted) this.receive(before);
    } finally {
      if (!posted) this.store.revoke(ticket);
    }
  }

  private receive(letter: Term<Ticket> | undefined): void {
    try {
      if (letter !== undefined) this.check(this.store.claim(letter.toJS() as Ticket<Document>));
    } catch (error) {
      if (!(error instanceof BadTicketError)) throw error;
      this.corrupt('a ticket that nobody had claimed was refused');
    }
  }

  private check(document: Term<Document>): void {
    const { own, taken } = document.toJS();
    for (const part of taken === undefined ? [own] : [own, taken]) {
      if (!isDeepStrictEqual(part, partOf(part?.seed, this.cycles))) this.corrupt(`part ${part?.seed} has changed`);
    }
  }
}

export function termWorkload(collector: Collector): Workload {
  return {
    defaultBytes: 2 ** 24,
    create(options) {
      const store = createStore({ ...options, collector });
      return {
        handle: store.handle,
        reap: (threadId) => void store.reap(threadId),
        empty(corrupt) {
          store.verify();
          new Swapper(store, collector.cycles, corrupt).empty();
        },
        usedBytes() {
          store.collect();
          store.verify();
          return store.stats().usedBytes;
        },
        // A killed worker may have had a ticket in hand, which nobody else knows of.
        repair: () => store.repair({ tickets: [] }),
      };
    },
    open(handle, { random, corrupt }) {
      const store = openStore(handle as StoreHandle, { collector });
      const swapper = new Swapper(store, collector.cycles, corrupt);
      return { step: () => void swapper.swap(random), close: () => store.close() };
    },
  };
}
