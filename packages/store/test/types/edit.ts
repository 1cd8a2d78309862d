// Compiled, never run: each line states what a user's compiler must accept or refuse.
import { createStore, type Draft, type Recipe, type Term } from '../../dist/index.js';

interface User {
  readonly name: string;
  readonly friends: readonly User[];
  age?: number;
}
interface Doc {
  readonly users: readonly User[];
  readonly byKey: ReadonlyMap<{ id: number }, User>;
  readonly tags: ReadonlySet<string>;
  readonly point: readonly [number, number];
  readonly when: Date;
}
declare const doc: Term<Doc>;
declare const user: Term<User>;
declare const plain: User;
const store = createStore();

function rename(draft: Draft<User>): void {
  draft.name = 'Ada';
}

export const next: Term<Doc> = doc.edit((draft, draftOf) => {
  rename(draft.users[0].friends[1]);
  delete draft.users[0].age;
  draft.users.splice(0, 1, { name: 'Bo', friends: [] }, draftOf(user), draftOf(user.view()), draftOf(plain));
  draft.byKey.set({ id: 1 }, draft.users[0]);
  draft.tags.add('new');
  draft.point[1]++;
  draft.when = new Date();
});
export const named: Term<User> = user.edit(rename);
export const recipe: Recipe<User> = (draft) => ({ ...draft, friends: [user] });
export const replaced: Term<User> = user.edit((draft) => draft.friends[0]).edit(recipe);
export const count: Term<number> = store.from<number>(1).edit((n) => n + 1);
export const covariant: Term<{ readonly name: string }> = user;
export const untyped: Term = store.parse('[1]').edit((draft) => void (draft as number[]).push(2));
store.cell<User>('user').update((current) => current?.edit(rename));

doc.edit((draft, draftOf) => {
  // @ts-expect-error A name is no number.
  draft.users[0].name = 7;
  // @ts-expect-error A document is no user.
  draft.users.push(draftOf(doc));
  // @ts-expect-error The keys of a Map are read-only.
  for (const key of draft.byKey.keys()) key.id++;
});
// @ts-expect-error A number is no replacement for a document.
doc.edit((draft) => draft.users.push({ name: 'Bo', friends: [] }));
// @ts-expect-error A recipe cannot be async.
doc.edit(async () => {});
