import { carud } from '@termheap/carud';
import { contractSubject } from '../contract.js';
import type { Subject } from '../subject.js';

export const subject: Subject = contractSubject(carud);
