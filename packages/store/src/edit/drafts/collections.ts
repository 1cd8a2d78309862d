/** The faces of Maps and Sets. They are real ones to any check of type, but empty: every method asks the draft. */
import { DRAFT, INSPECT, inspectDraft } from './draft.js';
import { TableDraft } from './tables.js';

type Visit = (value: unknown, key: unknown, collection: object) => void;

interface Face {
  readonly [DRAFT]: TableDraft;
}

function live(face: Face): TableDraft {
  const draft = face[DRAFT];
  draft.session.check();
  return draft;
}

function* iterate<T>(draft: TableDraft, read: (position: number) => T): IterableIterator<T> {
  for (const position of draft.positions()) yield read(position);
}

function entriesOf(draft: TableDraft): IterableIterator<[unknown, unknown]> {
  return iterate(draft, (position) => [draft.keyAt(position), draft.valueAt(position)]);
}

function valuesOf(draft: TableDraft): IterableIterator<unknown> {
  return iterate(draft, (position) => draft.valueAt(position));
}

const COMMON = {
  get size(): number {
    return live(this as object as Face).size;
  },
  has(this: Face, key: unknown): boolean {
    return live(this).find(key) >= 0;
  },
  delete(this: Face, key: unknown): boolean {
    return live(this).delete(key);
  },
  clear(this: Face): void {
    live(this).clear();
  },
  keys(this: Face): IterableIterator<unknown> {
    const draft = live(this);
    return iterate(draft, (position) => draft.keyAt(position));
  },
  values(this: Face): IterableIterator<unknown> {
    return valuesOf(live(this));
  },
  entries(this: Face): IterableIterator<[unknown, unknown]> {
    return entriesOf(live(this));
  },
  forEach(this: Face, visit: Visit, receiver?: unknown): void {
    for (const [key, value] of entriesOf(live(this))) visit.call(receiver, value, key, this);
  },
  [INSPECT]: inspectDraft,
};

function getOrInsertComputed(face: Face, key: unknown, compute: (key: unknown) => unknown): unknown {
  if (live(face).find(key) < 0) live(face).set(key, compute(key));
  return live(face).valueAt(live(face).find(key));
}

const OF_MAP = {
  get(this: Face, key: unknown): unknown {
    const draft = live(this);
    const position = draft.find(key);
    return position < 0 ? undefined : draft.valueAt(position);
  },
  set(this: Face, key: unknown, value: unknown): Face {
    live(this).set(key, value);
    return this;
  },
  getOrInsert(this: Face, key: unknown, value: unknown): unknown {
    return getOrInsertComputed(this, key, () => value);
  },
  getOrInsertComputed(this: Face, key: unknown, compute: (key: unknown) => unknown): unknown {
    return getOrInsertComputed(this, key, compute);
  },
  [Symbol.iterator]: COMMON.entries,
};

const OF_SET = {
  add(this: Face, member: unknown): Face {
    live(this).set(member, undefined);
    return this;
  },
  [Symbol.iterator]: COMMON.values,
};

function faceClass(type: MapConstructor | SetConstructor, methods: object): new (draft: TableDraft) => object {
  class Collection extends (type as new () => object) implements Face {
    readonly #draft: TableDraft;

    constructor(draft: TableDraft) {
      super();
      this.#draft = draft;
    }

    get [DRAFT](): TableDraft {
      return this.#draft;
    }

    /** Whatever asks for the class is about to look inside, where a draft that has ended would pass for empty. */
    get [Symbol.toStringTag](): string {
      live(this);
      return type.name;
    }
  }
  const { prototype } = Collection;
  // What has no method of its own, such as `union` where the engine has it, runs on a copy.
  for (const name of Object.getOwnPropertyNames(type.prototype)) {
    function onCopy(this: Face, ...args: unknown[]): unknown {
      return Reflect.apply(Reflect.get(type.prototype, name), live(this).sharedCopy(), args);
    }
    Object.defineProperty(prototype, name, { value: name === 'constructor' ? type : onCopy, configurable: true });
  }
  for (const source of [COMMON, methods]) {
    for (const key of Reflect.ownKeys(source)) {
      Object.defineProperty(prototype, key, { ...Object.getOwnPropertyDescriptor(source, key), enumerable: false });
    }
  }
  return Collection;
}

const MapFace = faceClass(Map, OF_MAP);
const SetFace = faceClass(Set, OF_SET);

export class MapDraft extends TableDraft {
  readonly face: object = Object.preventExtensions(new MapFace(this));

  copy(): object {
    return new Map(entriesOf(this));
  }
}

export class SetDraft extends TableDraft {
  readonly face: object = Object.preventExtensions(new SetFace(this));

  copy(): object {
    return new Set(valuesOf(this));
  }
}
