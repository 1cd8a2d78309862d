import { openStore } from '@termheap/store';

self.onmessage = ({ data }) => self.postMessage(openStore(data.handle).claim(data.ticket).append([], 'worker').share());
