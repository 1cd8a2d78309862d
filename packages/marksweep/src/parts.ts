/** Puts together one slot's view of the buffer. */
import {
  type Holdings,
  type Journal,
  Room,
  type Space,
  type Stamps,
  type Stock,
  type ThreadSlots,
} from '@termheap/core/internal';
import { Collection } from './collection.js';
import { Holds } from './holds.js';
import type { Layout } from './layout.js';
import { Mail } from './mail.js';
import { Marks } from './marks.js';
import { Nursery } from './nursery.js';
import { Pins } from './pins.js';
import { Publication } from './publication.js';
import { Rounds } from './rounds.js';
import { Spares } from './spares.js';
import { Spots } from './spots.js';
import { Supply } from './supply.js';
import { Sweeper } from './sweeper.js';

/** What core's heap has made. */
export interface Base {
  readonly words: Int32Array;
  readonly layout: Layout;
  readonly slots: ThreadSlots;
  readonly slot: number;
  readonly journal: Journal;
  readonly space: Space;
  readonly stock: Stock;
  readonly roots: Holdings;
  readonly stamps: Stamps;
}

export interface Parts extends Base {
  readonly room: Room;
  readonly spares: Spares;
  readonly spots: Spots;
  readonly rounds: Rounds;
  readonly marks: Marks;
  readonly holds: Holds;
  readonly pins: Pins;
  readonly mail: Mail;
  readonly publication: Publication;
  readonly nursery: Nursery;
  readonly sweeper: Sweeper;
  readonly collection: Collection;
  readonly supply: Supply;
}

export function partsOn(base: Base, isWeak: (node: number) => boolean): Parts {
  const { words, layout, slots, slot, journal, space, stock, roots } = base;
  const room = new Room(words, layout, space, slots);
  const spares = new Spares(words, layout, stock, slot);
  const spots = new Spots(words, layout);
  const rounds = new Rounds(words, layout, slot);
  const marks = new Marks(words, layout, spots, rounds);
  const holds = new Holds(words, layout, marks, slot);
  const pins = new Pins(words, layout, journal, spots, rounds, marks, slot);
  const mail = new Mail(words, layout, marks);
  const publication = new Publication(words, layout, stock, spots, rounds, marks, holds, journal.at);
  const nursery = new Nursery(words, layout, stock, spares, rounds, holds, publication, journal.at);
  const sweeper = new Sweeper(words, layout, space, spots, rounds, marks);
  const collection = new Collection(words, layout, space, spots, rounds, marks, mail, sweeper, isWeak, slot);
  const supply = new Supply(words, layout, space, stock, spares, roots, nursery, publication, collection);
  return {
    ...base,
    room,
    spares,
    spots,
    rounds,
    marks,
    holds,
    pins,
    mail,
    publication,
    nursery,
    sweeper,
    collection,
    supply,
  };
}
