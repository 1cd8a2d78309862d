/** The types that carry a term's `T` through reading and deriving. Where `T` is unknown, they allow anything. */

import type { Primitive } from '../nodes/primitives.js';
import type { Path } from '../thread/terms.js';
import type { Term } from './term.js';

/** A string that stands for a term until a thread claims or revokes it. */
export type Ticket<T = unknown> = string & { readonly __term?: T };

type Opaque = Primitive | Date | RegExp | Error | ArrayBuffer | ArrayBufferView;

/** What `from` makes of a `T`: a Term inside it is replaced by what it holds. */
export type Stored<T> = unknown extends T
  ? unknown
  : T extends Term<infer U>
    ? U
    : HasTerm<T, []> extends false
      ? T
      : T extends ReadonlyMap<infer K, infer V>
        ? Map<Stored<K>, Stored<V>>
        : T extends ReadonlySet<infer V>
          ? Set<Stored<V>>
          : { [K in keyof T]: Stored<T[K]> };

/** Looks a few levels down, so that a type without Terms keeps its name and a recursive one ends. */
type HasTerm<T, Depth extends unknown[]> = Depth['length'] extends 4
  ? false
  : T extends Opaque
    ? false
    : T extends Term
      ? true
      : T extends readonly unknown[] | ReadonlySet<unknown> | ReadonlyMap<unknown, unknown>
        ? HasTerm<ValueOf<T>, [...Depth, 0]>
        : T extends object
          ? HasTerm<T[keyof T], [...Depth, 0]>
          : false;

/** What reading a `T` gives: a primitive as it is, and anything else as a borrowed Term. */
export type Read<T> = unknown extends T
  ? Primitive | Term
  : Extract<T, Primitive> | ([Exclude<T, Primitive>] extends [never] ? never : Term<Exclude<T, Primitive>>);

/** The member under one key. `Missing` is added where there may be none. */
type Member<T, K, Missing> = unknown extends T
  ? unknown
  : T extends Uint8Array
    ? number | Missing
    : T extends Opaque
      ? Missing
      : T extends ReadonlyMap<unknown, unknown> | ReadonlySet<unknown>
        ? ValueOf<T> | Missing
        : T extends readonly unknown[]
          ? `${K & (string | number)}` extends keyof T & `${number}`
            ? T[`${K & (string | number)}`]
            : K extends number
              ? T[number] | Missing
              : Missing
          : K extends keyof T
            ? T[K] | (string extends keyof T ? Missing : number extends keyof T ? Missing : never)
            : string extends K
              ? T[keyof T] | Missing
              : Missing;

/** The type at the end of a path. */
export type At<T, P extends Path, Missing = undefined> = P extends readonly []
  ? T
  : P extends readonly [infer K, ...infer Rest extends Path]
    ? At<Member<T, K, Missing>, Rest, Missing>
    : unknown;

export type KeyOf<T> = unknown extends T
  ? unknown
  : T extends ReadonlyMap<infer K, unknown>
    ? K
    : T extends ReadonlySet<infer K>
      ? K
      : T extends readonly unknown[] | ArrayBuffer | ArrayBufferView
        ? number
        : T extends Opaque
          ? never
          : `${keyof T & (string | number)}`;

export type ValueOf<T> = unknown extends T
  ? unknown
  : T extends ReadonlyMap<unknown, infer V>
    ? V
    : T extends ReadonlySet<infer V>
      ? V
      : T extends readonly (infer V)[]
        ? V
        : T extends ArrayBuffer | ArrayBufferView
          ? number
          : T extends Opaque
            ? never
            : T[keyof T];

/** What `at` finds in a `T`. */
export type ElementOf<T> = unknown extends T
  ? unknown
  : T extends ArrayLike<infer V>
    ? V
    : T extends ArrayBuffer | DataView
      ? number
      : never;

/** What `slice` makes of a `T`. */
export type SliceOf<T> = unknown extends T
  ? unknown
  : T extends string
    ? string
    : T extends readonly (infer V)[]
      ? V[]
      : T extends ArrayBuffer | ArrayBufferView
        ? T
        : never;

export type EntryOf<T> = [Read<KeyOf<T>>, Read<ValueOf<T>>];

/**
 * What `for...of` gives: the entries of an object or Map, and the values of anything else. `T` stands only before
 * `extends`, which keeps `Term<T>` covariant.
 */
export type ItemOf<T> =
  T extends ReadonlyMap<infer K, infer V>
    ? [Read<K>, Read<V>]
    : T extends Opaque
      ? number
      : T extends Iterable<infer V>
        ? Read<V>
        : T extends Readonly<Record<string, infer V>>
          ? [string, Read<V>]
          : T extends object
            ? [string, Read<unknown>]
            : unknown;

/** What `view` gives: `T`, read-only all the way down. */
export type View<T> = unknown extends T
  ? unknown
  : T extends Opaque
    ? T
    : T extends ReadonlyMap<infer K, infer V>
      ? ReadonlyMap<View<K>, View<V>>
      : T extends ReadonlySet<infer V>
        ? ReadonlySet<View<V>>
        : { readonly [K in keyof T]: View<T[K]> };

/** What may be stored where a `T` belongs: a `T` with Terms or views in the place of any of its parts. */
export type Input<T> = unknown extends T
  ? unknown
  :
      | Term<T>
      | (T extends Opaque
          ? T
          : T extends ReadonlyMap<infer K, infer V>
            ? ReadonlyMap<Input<K>, Input<V>>
            : T extends ReadonlySet<infer V>
              ? ReadonlySet<Input<V>>
              : { readonly [K in keyof T]: Input<T[K]> });

/** What a recipe of `edit` gets: `T`, writable all the way down, but for the keys of a Map. */
export type Draft<T> = unknown extends T
  ? T
  : T extends Opaque | Term
    ? T
    : T extends ReadonlyMap<infer K, infer V>
      ? Map<View<K>, Draft<V>>
      : T extends ReadonlySet<infer V>
        ? Set<Draft<V>>
        : { -readonly [K in keyof T]: Draft<T[K]> };

/** Changes `draft`, or returns a new value. `draftOf` gives a draft of another Term, or of a view. */
export type Recipe<T> = (
  draft: Draft<T>,
  draftOf: <V>(value: V) => Draft<Stored<V>>,
  // biome-ignore lint/suspicious/noConfusingVoidType: a function that is declared to return void is a recipe too.
) => void | Draft<T> | Input<T>;
