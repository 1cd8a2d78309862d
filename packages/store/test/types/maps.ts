// Compiled, never run: each line states what a user's compiler must accept or refuse.
import { createStore, type SharedMap, type Term } from '../../dist/index.js';

interface Page {
  title: string;
  links: string[];
}

const store = createStore();
const pages: SharedMap<string, Page> = store.map<string, Page>('pages', { maxEntries: 10 });
const seen = store.map<Term<number[]>, undefined>('seen');

export const page: Page | undefined = pages.get('/');
export const link: string | undefined = pages.get('/', 'links', 0);
export const loaded: Term<Page> | undefined = pages.load('/');
export const urls: string[] = [...pages.keys()];
export const added: boolean = seen.add(store.from([1]));
pages.set('/', { title: 'Home', links: store.from(['/about']) });
pages.update('/', (term) => term?.append(['links'], '/more'));
store.map('anything').add(1n);

// @ts-expect-error A key is a string.
pages.get(1);
// @ts-expect-error A page has links.
pages.set('/', { title: 'Home' });
// @ts-expect-error A page cannot be left out.
pages.add('/');
// @ts-expect-error A title is no number.
export const wrong: number | undefined = pages.get('/', 'title');
