/** marksweep with every tree published before it is deleted, so that only a round can free it. */
import type { HeapHandle, Ref } from '@termheap/core';
import type { Subject, Trees } from '../subject.js';
import { subject as plain } from './marksweep.js';

export const subject: Subject<HeapHandle, Ref> = {
  create: plain.create,
  open(handle, setting) {
    const trees = plain.open(handle, setting) as Required<Trees<Ref>>;
    return { ...trees, make: (height, seed) => trees.receive(trees.send(trees.make(height, seed))) };
  },
};
