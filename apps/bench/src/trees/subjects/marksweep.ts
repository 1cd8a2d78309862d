import type { HeapHandle, Ref } from '@termheap/core';
import { marksweep } from '@termheap/marksweep';
import { contractSubject } from '../contract.js';
import type { Subject } from '../subject.js';

const BINARY_NODE_BYTES = 20;
const PAGE_BYTES = 4096;

const contract = contractSubject(marksweep);

export const subject: Subject<HeapHandle, Ref> = {
  create(setting) {
    if (setting.nodes === undefined) return contract.create(setting);
    const pages = Math.ceil(setting.nodes / Math.floor(PAGE_BYTES / BINARY_NODE_BYTES));
    return contract.create({ ...setting, maxBytes: pages * PAGE_BYTES });
  },
  open: contract.open,
};
