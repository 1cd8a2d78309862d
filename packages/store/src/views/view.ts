/** Read-only stand-ins for stored values. A lease keeps one for each node, so `===` works, and cycles close. */
import type { Ref } from '@termheap/core';
import type { Lease } from '../leases.js';
import { borrow } from '../term.js';
import { decode } from '../values/decode.js';
import { TAG, tagOf } from '../values/layout.js';
import { RefMap } from '../values/ref-map.js';
import { brand } from './brand.js';
import { MapView, SetView } from './collections.js';
import { arrayProxy, objectProxy } from './proxies.js';

const { MAP, RECORD, SET, VECTOR } = TAG;

function create(lease: Lease, ref: Ref, tag: number): object {
  if (tag > SET) return decode(lease, ref) as object;
  const term = borrow(lease, ref);
  if (tag >= MAP) return brand(tag === MAP ? new MapView(lease, ref) : new SetView(lease, ref), term);
  return brand(tag < RECORD ? arrayProxy(lease, ref) : objectProxy(lease, ref), term);
}

/** For a reference that the lease keeps alive. */
export function viewOf(lease: Lease, ref: Ref): unknown {
  const { words, reader } = lease.context;
  const tag = tagOf(words, ref);
  if (tag < VECTOR) return reader.primitive(ref, lease.id);
  lease.views ??= new RefMap();
  let view = lease.views.get(ref);
  if (view === undefined) {
    view = create(lease, ref, tag);
    lease.views.set(ref, view);
  }
  return view;
}

export function readOnly(): never {
  throw new TypeError('A view is read-only. Derive a changed copy with term.set(), or change the result of toJS().');
}
