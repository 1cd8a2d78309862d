import type { Store } from '../dist/index.js';

export function range<T>(length: number, item: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => item(index));
}

/** Reads all the arrays and objects of a tree. */
export function walked<T>(view: T): T {
  if (typeof view === 'object' && view !== null) for (const key in view) walked(view[key]);
  return view;
}

/** The two forms that a view may take: it is lazy at first, and a copy once much has been read under the same Term. */
export const FORMS = [
  { name: 'lazy', isLazy: true, viewOf: (store: Store, value: unknown) => store.from(value).view() },
  {
    name: 'a copy',
    isLazy: false,
    viewOf(store: Store, value: unknown) {
      const view = store.from({ value, filler: [0] }).view();
      const { filler } = view;
      for (let reads = 0; reads < 2000; reads += 1 + filler[0]);
      return view.value;
    },
  },
];
