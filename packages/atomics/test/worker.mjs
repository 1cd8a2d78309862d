/** A worker for the stress runner: each step changes a linked word, a record and a pair of words. */
import { CasTwo, increment, LinkedWords, Records } from '../dist/index.js';

/** Word 0 counts finished steps, and words 1 to 3 are accounts whose sum stays 0. */
const HEADER = 4;

export function areas(maxThreads) {
  const shape = { length: 1, width: 8, maxThreads, maxLinks: 1 };
  const records = HEADER + LinkedWords.size(shape);
  const pairs = records + Records.size(shape);
  return {
    bytes: 4 * (pairs + CasTwo.size(maxThreads)),
    open: (words, slot) => ({
      linked: new LinkedWords(words, HEADER, shape, slot),
      records: new Records(words, records, shape, slot),
      two: new CasTwo(words, pairs, maxThreads, slot),
    }),
  };
}

export default function start({ data: { buffer, workers }, lane, random, corrupt }) {
  const words = new Int32Array(buffer);
  const { linked, records, two } = areas(workers).open(words, lane);
  return {
    step() {
      while (!linked.storeConditional(0, linked.loadLinked(0) + 1));
      records.update(0, (record) => {
        if (record.some((field) => field !== record[0])) corrupt(`a torn record: ${record}`);
        record.fill(record[0] + 1);
      });
      const from = 1 + random(3);
      const to = 1 + ((from + random(2)) % 3);
      const [has, had] = [two.load(from), two.load(to)];
      two.casTwo(from, to, has, had, has - 1, had + 1);
      increment(words, 0);
    },
  };
}
