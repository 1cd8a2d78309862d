/** Documents, and recipes that both `edit` and immer run. */

interface Row {
  id: number;
  name: string;
  score: number;
  tags: string[];
}

/** Each case has one of these. */
export interface Doc {
  rows?: Row[];
  numbers?: number[];
  byName?: Record<string, Row>;
  byId?: Map<number, Row>;
}

export interface Case {
  readonly name: string;
  make(): Doc;
  recipe(draft: Required<Doc>): void;
}

function row(id: number): Row {
  return { id, name: `user number ${id}`, score: id % 1000, tags: ['a', `group ${id % 50}`] };
}

export function casesOf(size: number, changes: number): Case[] {
  const all = <T>(make: (id: number) => T): T[] => Array.from({ length: size }, (_, id) => make(id));
  const places = Array.from({ length: changes }, (_, i) => (Math.imul(i + 1, 0x9e3779b1) >>> 0) % size);
  const rows = (): Doc => ({ rows: all(row) });
  const middle = size >> 1;
  return [
    {
      name: 'scattered-rows',
      make: rows,
      recipe(draft) {
        for (const at of places) draft.rows[at].score++;
      },
    },
    {
      name: 'scattered-numbers',
      make: () => ({ numbers: all((id) => id / 7) }),
      recipe(draft) {
        for (const at of places) draft.numbers[at]++;
      },
    },
    {
      name: 'scattered-keys',
      make: () => ({ byName: Object.fromEntries(all((id) => [`key ${id}`, row(id)])) }),
      recipe(draft) {
        for (const at of places) draft.byName[`key ${at}`].name = `renamed ${at}`;
      },
    },
    {
      name: 'map-entries',
      make: () => ({ byId: new Map(all((id) => [id, row(id)])) }),
      recipe({ byId }) {
        for (const at of places) if (byId.delete(at)) byId.set(size + at, row(at));
      },
    },
    {
      name: 'pushes',
      make: rows,
      recipe(draft) {
        for (const at of places) draft.rows.push(row(at));
      },
    },
    {
      name: 'one-change',
      make: rows,
      recipe(draft) {
        draft.rows[middle].name = 'Ada';
      },
    },
    {
      name: 'one-splice',
      make: rows,
      recipe(draft) {
        draft.rows.splice(middle, 0, row(-1));
      },
    },
    {
      name: 'every-row',
      make: rows,
      recipe(draft) {
        for (const each of draft.rows) each.score++;
      },
    },
  ];
}
