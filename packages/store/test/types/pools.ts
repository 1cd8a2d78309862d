// Compiled, never run: each line states what a user's compiler must accept or refuse.
import { createStore, type Parcel, type Term } from '../../dist/index.js';

interface Doc {
  users: { name: string }[];
}

const store = createStore();
const cell = store.cell<Doc>('doc');
const doc = store.from<Doc>({ users: [] });
const find = store.serve(async ({ doc, id }: { doc: Term<Doc>; id: number }) => ({ user: doc.get('users', id) }));
declare const untypedPool: { run(task: unknown): Promise<ReturnType<typeof JSON.parse>> };

export const size: number = doc.use((term) => term.get('users').length);
export const later: Promise<number | undefined> = cell.read(async (term) => term?.length);
export const name: string | undefined = cell.get('users', 0, 'name');
export const found: Promise<{ user: Term<{ name: string }> | undefined }> = store.call(find, { doc, id: 1 });
export const used: Promise<string | undefined> = store.call(
  (message) => find(message),
  { doc, id: 1 },
  async ({ user }) => user?.get('name'),
);
export const untyped = store.call((message) => untypedPool.run(message), { doc }).then(({ user }) => user.get('name'));
export const post = (message: Parcel): Promise<unknown> => untypedPool.run(message);
export const plain: Promise<number> = store.serve((n: number) => n + 1)(1);

// @ts-expect-error An id is a number.
store.call(find, { doc, id: 'one' });
// @ts-expect-error A name is no number.
export const wrong: number | undefined = cell.get('users', 0, 'name');
