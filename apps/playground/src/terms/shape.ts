/** Reads terms in a store as a graph, in which a node of the heap appears once however many ways lead to it. */
import { type Store, Term } from '@termheap/store';

export interface Vertex {
  readonly id: string;
  readonly label: string;
  readonly kind: 'name' | 'term' | 'primitive';
  readonly edges: readonly { readonly label: string; readonly to: string }[];
}

export type Shape = ReadonlyMap<string, Vertex>;

const BRACKETS: Readonly<Record<string, string>> = {
  array: '[ ]',
  object: '{ }',
  tuple: '( )',
  placeholder: '< >',
  annotated: 'annotated',
};

function primitiveLabel(value: unknown): string {
  return typeof value === 'string' ? JSON.stringify(value) : Object.is(value, -0) ? '-0' : String(value);
}

/** Typed text gives a Term of one of the kinds above, or a primitive, which may still be wrapped in a Term. */
function unwrap(value: unknown): unknown {
  return value instanceof Term && value.kind !== 'application' && !(value.kind in BRACKETS) ? value.toJS() : value;
}

function membersOf(term: Term): [key: unknown, member: unknown][] {
  return [...(term as Term<Record<string, unknown>>).entries()];
}

function idOf(store: Store, value: unknown): string {
  return value instanceof Term ? `#${store.raw.refOf(value)}` : `=${primitiveLabel(value)}`;
}

/** A primitive is known by its value, and any other term by its place in the heap. Stops once it has more than `limit`. */
export function shapeOf(store: Store, roots: ReadonlyMap<string, Term>, limit: number): Shape {
  const shape = new Map<string, Vertex>();
  const waiting: unknown[] = [];
  const edge = (label: string, member: unknown): Vertex['edges'][number] => {
    const value = unwrap(member);
    waiting.push(value);
    return { label, to: idOf(store, value) };
  };
  for (const [name, term] of roots) shape.set(name, { id: name, label: name, kind: 'name', edges: [edge('', term)] });
  for (let next = 0; next < waiting.length && shape.size <= limit; next++) {
    const value = waiting[next];
    const id = idOf(store, value);
    if (shape.has(id)) continue;
    if (value instanceof Term) {
      const numbered = value.kind === 'object' || value.length > 1;
      const edges = membersOf(value).map(([key, member]) => edge(numbered ? String(key) : '', member));
      shape.set(id, { id, label: value.symbol?.name ?? BRACKETS[value.kind], kind: 'term', edges });
    } else {
      shape.set(id, { id, label: primitiveLabel(value), kind: 'primitive', edges: [] });
    }
  }
  return shape;
}
