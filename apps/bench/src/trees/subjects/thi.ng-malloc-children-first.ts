/** The same allocator under the textbook destructor, which frees a node's children before the node. */
import type { Subject } from '../subject.js';
import { mallocSubject } from './thi.ng-malloc.js';

export const subject: Subject<null> = mallocSubject(true);
