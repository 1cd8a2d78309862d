import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { copyingDriver } from './copying.js';
import type { Driver } from './driver.js';
import { ontheflyDriver } from './onthefly.js';
import { storeDriver } from './store.js';

export type CollectorName = 'carud' | 'marksweep' | 'copying' | 'onthefly';

export const DRIVERS: Readonly<Record<CollectorName, Driver>> = {
  carud: storeDriver(carud),
  // So that in slow motion there is a round every few seconds.
  marksweep: storeDriver(marksweep, { thresholdBytes: 2 ** 19, privateBytes: 2 ** 15 }),
  copying: copyingDriver,
  onthefly: ontheflyDriver,
};
