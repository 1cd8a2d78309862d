const { parentPort, workerData } = require('node:worker_threads');
const { openStore } = require('@termheap/store');

parentPort.postMessage(openStore(workerData.handle).claim(workerData.ticket).append([], 'worker').share());
