// Streams so many megabytes of JSON into a store and out again: records, one long string and one wide object.
import { createHash } from 'node:crypto';
import { createStore } from '../dist/index.js';

const third = (Number(process.argv[2]) * 2 ** 20) / 3;
const [written, read] = [createHash('sha1'), createHash('sha1')];
const padding = 'lorem ipsum '.repeat(15);

function* part(open, item, close) {
  yield open;
  for (let id = 0, length = 0; length < third; ) {
    const piece = Array.from({ length: 200 }, () => item(id++)).join('');
    length += piece.length;
    yield piece;
  }
  yield close;
}

function* text() {
  for (const pieces of [
    part('[[', (id) => `{"id":${id},"name":"név ${id}","note":"${padding}"},`, '0],'),
    part('"', (id) => `${id} ${padding}\\n`, '",'),
    part('{', (id) => `"key ${id}":"${padding}",`, '"last":0}]'),
  ]) {
    for (const piece of pieces) {
      written.update(piece);
      yield Buffer.from(piece);
    }
  }
}

let turns = 0;
const timer = setInterval(() => turns++, 1);
const term = await createStore({ maxBytes: 2 ** 30 }).readJSON(text());
clearInterval(timer);
for (const chunk of term.toJSONChunks()) read.update(chunk);
console.log(JSON.stringify({ isSame: written.digest('hex') === read.digest('hex'), hasTurned: turns > 10 }));
