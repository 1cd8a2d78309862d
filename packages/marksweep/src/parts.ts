/** Puts together one thread's view of the buffer. */
import { type HeapHandle, openBuffer, Pages, Reserve, RootTable, ThreadSlots } from '@termheap/core';
import { Collection } from './collection.js';
import { FORMAT, type Layout, layoutOf } from './layout.js';
import { Mail } from './mail.js';
import { Marks } from './marks.js';
import { Nursery } from './nursery.js';
import type { Parameters } from './options.js';
import { Rounds } from './rounds.js';
import { Sources } from './sources.js';
import { Spots } from './spots.js';
import { Supply } from './supply.js';

export interface Parts {
  readonly words: Int32Array;
  readonly layout: Layout;
  readonly slots: ThreadSlots;
  readonly pages: Pages;
  readonly roots: RootTable;
  readonly reserve: Reserve;
  readonly spots: Spots;
  readonly rounds: Rounds;
  readonly sources: Sources;
  readonly nursery: Nursery;
  readonly collection: Collection;
  readonly supply: Supply;
  readonly mail: Mail;
}

/** Takes a thread slot. */
export function openParts(handle: HeapHandle, threadId: number | undefined): Parts {
  const { words, parameters } = openBuffer(FORMAT, handle);
  const layout = layoutOf(parameters as Parameters);
  const slots = new ThreadSlots(words, layout.slotsStart, layout.maxThreads, threadId);
  const { slot } = slots;
  // 13 is odd, so 32 neighbouring slots all follow the hints in different orders.
  const pages = new Pages(words, layout.pages, (slot * 13) & 31);
  const roots = new RootTable(words, layout.roots, slot);
  const reserve = new Reserve(words, layout, pages, slot);
  const spots = new Spots(layout);
  const rounds = new Rounds(words, layout, slot);
  const marks = new Marks(words, layout, rounds);
  const sources = new Sources(words, layout, spots, rounds, marks);
  const nursery = new Nursery(words, layout, spots, rounds, marks, sources, reserve);
  const collection = new Collection(words, layout, pages, spots, rounds, marks, slot);
  const supply = new Supply(words, layout, pages, reserve, collection);
  const mail = new Mail(words, layout);
  return { words, layout, slots, pages, roots, reserve, spots, rounds, sources, nursery, collection, supply, mail };
}
