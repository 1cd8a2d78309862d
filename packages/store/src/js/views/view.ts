/** Read-only stand-ins for stored values. A lease keeps one for each node, so `===` works, and cycles close. */
import type { Ref } from '@termheap/core';
import { TAG, tagOf } from '../../nodes/layout.js';
import { RefMap } from '../../nodes/ref-map.js';
import { isContainer, isMapOrSet, isPrimitive, isVector } from '../../nodes/tags.js';
import type { Lease } from '../../thread/leases.js';
import { borrow } from '../../thread/terms.js';
import { brand } from '../../thread/view-brand.js';
import { decode } from '../decode.js';
import { collectionViewClass } from './collections.js';
import { proxyMakers } from './proxies.js';

const { MAP } = TAG;

const MapView = collectionViewClass(Map, viewOf);
const SetView = collectionViewClass(Set, viewOf);
const { arrayProxy, objectProxy } = proxyMakers(viewOf);

function create(lease: Lease, ref: Ref, tag: number): object {
  if (!isContainer(tag)) return decode(lease, ref) as object;
  const term = borrow(lease, ref);
  if (isMapOrSet(tag)) return brand(tag === MAP ? new MapView(lease, ref) : new SetView(lease, ref), term);
  return brand(isVector(tag) ? arrayProxy(lease, ref) : objectProxy(lease, ref), term);
}

/** For a reference that the lease keeps alive. */
export function viewOf(lease: Lease, ref: Ref): unknown {
  const { words, cache } = lease.context;
  const tag = tagOf(words, ref);
  if (isPrimitive(tag)) return cache.primitive(ref, lease.id);
  lease.views ??= new RefMap();
  let view = lease.views.get(ref);
  if (view === undefined) {
    view = create(lease, ref, tag);
    lease.views.set(ref, view);
  }
  return view;
}
