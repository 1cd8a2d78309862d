// For the test kit: pages, and the stocks that are cut from them.
import assert from 'node:assert/strict';
import { Space, Stock } from '../dist/internal.js';
import { memory } from './paged.mjs';

/** Threads take untouched pages, this many each. The heap must count every one as touched, and every claim. */
export function untouched(s, counts) {
  const pages = counts.reduce((sum, count) => sum + count);
  const { words, layout } = memory({ pages });
  const spaces = counts.map((_, slot) => new Space(words, layout, slot));
  for (const [slot, space] of spaces.entries()) {
    s.thread(`t${slot}`, () => {
      for (let i = 0; i < counts[slot]; i++) {
        assert.ok(space.borrowAny(0, 0), 'two threads were sent to one page');
        assert.ok(space.pageOf(space.first) < space.touched());
      }
    });
  }
  s.finally(() => assert.deepEqual([spaces[0].touched(), spaces[0].claims()], [pages, pages]));
}

/** A look misses a page with room only if it can tell that somebody took room meanwhile. */
export function claimed(s) {
  const { words, layout } = memory();
  const [taker, looker] = [0, 1].map((slot) => new Space(words, layout, slot));
  taker.borrowAny(0, 0);
  taker.giveBack();
  const before = looker.claims();
  s.thread('taker', () => taker.borrowFitting(0, 1));
  s.thread('looker', () => assert.ok(looker.rehint(0, 0) || looker.claims() !== before, 'room went unannounced'));
}

/** A slot is recovered while another thread borrows the page that it had last. */
export function resumed(s) {
  const { words, layout } = memory();
  const [heir, other] = [0, 1].map((slot) => new Space(words, layout, slot));
  heir.borrowAny(0, 0);
  heir.giveBack();
  s.thread('heir', () => assert.equal(heir.resume(), -1));
  s.thread('other', () => other.borrow(0));
}

/** A cell whose bits lie in two words is drawn or shed, and the thread and its reaper may die. */
export function straddling(s, move) {
  const { words, layout } = memory({ pageWords: 64 });
  const size = 36;
  const sizeClass = layout.classOf[size];
  const space = new Space(words, layout, 0);
  const stock = new Stock(words, layout, space, 0);
  const recover = () => new Stock(words, layout, new Space(words, layout, 0), 0).recover();
  space.borrowAny(sizeClass, 0);
  if (move === 'shed') stock.draw(sizeClass);
  s.thread('owner', () => stock[move](sizeClass, 0));
  s.onKill(recover);
  s.finally(() => {
    assert.equal(stock.length(sizeClass), stock.cells(sizeClass).length, 'a stock has a hole');
    assert.equal(space.usedWords(0), size * stock.length(sizeClass), 'the page does not agree with the stock');
  });
}
