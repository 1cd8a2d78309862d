// The reads that race on purpose, in the collectors below the store.
import { CARUD_READS } from '../../../carud/test/tolerated.mjs';

export const tolerate = CARUD_READS;
