// The reads that race on purpose, in the collectors below the store.
import { CARUD_READS } from '../../../carud/test/tolerated.mjs';
import { MARKSWEEP_READS } from '../../../marksweep/test/tolerated.mjs';

export const tolerate = [...new Set([...CARUD_READS, ...MARKSWEEP_READS])];
