/** A mutator that makes cycles and mails them to its peer, or a dedicated collector, which runs until it is terminated. */
import assert from 'node:assert/strict';
import { parentPort, workerData } from 'node:worker_threads';
import { marksweepReference } from '../../dist/reference/index.js';

const { handle, board, role, cycles, letters } = workerData;
const heap = marksweepReference.open(handle);
const words = new Int32Array(board);
const [MAY_STOP, CYCLES, LETTERS, ADDRESSES] = [0, 1, 2, 3];
const LENGTH = 4;

/** Returns the root of a cycle whose data counts up from `data`. */
function makeCycle(data) {
  const last = heap.create(data + LENGTH - 1);
  let head = last;
  for (let i = LENGTH - 2; i >= 0; i--) {
    const tail = head;
    head = heap.make(data + i, [tail]);
    heap.unProtect(tail);
  }
  heap.addChild(last, head);
  return head;
}

function checkAndDrop(head, data) {
  let node = head;
  for (let i = 0; i < LENGTH; i++, node = heap.getChild(node, 0)) assert.equal(heap.getData(node), data + i);
  assert.equal(node, head);
  heap.unProtect(head);
}

if (role === 'collector') {
  heap.gCollect();
  parentPort.postMessage('collecting');
  for (;;) heap.gCollect();
}

Atomics.store(words, ADDRESSES + role, heap.process + 1);
Atomics.notify(words, ADDRESSES + role);
Atomics.wait(words, ADDRESSES + 1 - role, 0);
const peer = Atomics.load(words, ADDRESSES + 1 - role) - 1;

function readMail() {
  const head = heap.receive(peer);
  if (head === 0) return;
  checkAndDrop(head, heap.getData(head));
  Atomics.add(words, LETTERS, 1);
}

const busy = () => Atomics.load(words, CYCLES) < cycles || Atomics.load(words, LETTERS) < letters;
while (busy() || Atomics.load(words, MAY_STOP) === 0) {
  const data = LENGTH * (Atomics.add(words, CYCLES, 1) % 2 ** 20);
  const head = makeCycle(data);
  heap.send(head, peer);
  readMail();
  checkAndDrop(head, data);
}

// Mail outlives its threads, so each reads its last letter once both have stopped.
parentPort.once('message', () => {
  readMail();
  heap.close();
});
parentPort.postMessage('stopped');
