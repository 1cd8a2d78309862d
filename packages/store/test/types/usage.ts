// Compiled, never run: each line states what a user's compiler must accept or refuse.
import { createStore, type Term } from '../../dist/index.js';

interface Doc {
  users: { name: string; age?: number }[];
  byId: Map<number, string>;
}

const store = createStore();
const doc: Term<Doc> = store.from<Doc>({ users: [], byId: new Map() });

export const name: string | undefined = doc.get('users', 3, 'name');
export const users: Term<Doc['users']> = doc.get('users');
export const label: string | undefined = doc.get('byId', 1);
export const names: string[] = doc.view().users.map((user) => user.name);
export const next: Term<Doc> = doc.set(['users', 0, 'name'], 'Ada').append(['users'], { name: 'Alan' });
export const claimed: Term<Doc> = store.claim(doc.share());
export const linked: Term<{ doc: Doc }> = store.from({ doc });
export const anything: Term = store.parse('f(a)').set([0], doc);
export const sum: number | undefined = store.pattern<{ n: number }>('f(<n:int>)').match(anything)?.n;
store.cell<Doc>('doc').update((current) => current?.set(['users'], users));
for (const user of users) user.get('name').toUpperCase();
{
  using disposed = doc.retain();
  disposed.toJS().users.push({ name: 'copy' });
}

// @ts-expect-error A name is no number.
export const wrong: number = doc.get('users', 3, 'name');
// @ts-expect-error A name is no number.
doc.set(['users', 0, 'name'], 7);
// @ts-expect-error A view is read-only.
doc.view().users.push({ name: 'Ada' });
