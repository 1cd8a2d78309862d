import { carud } from '@termheap/carud';
import { marksweep } from '@termheap/marksweep';
import { copyingDriver } from './copying.js';
import type { Driver } from './driver.js';
import { ontheflyDriver } from './onthefly.js';
import { storeDriver } from './store.js';

export type CollectorName = 'carud' | 'marksweep' | 'copying' | 'onthefly';

export const DRIVERS: Readonly<Record<CollectorName, Driver>> = {
  carud: storeDriver(carud),
  marksweep: storeDriver(marksweep),
  copying: copyingDriver,
  onthefly: ontheflyDriver,
};
