import type { Observer } from '../heaps/driver.js';
import type { Description } from './collectors.js';
import { blank, find, instantiate, setText } from './dom.js';
import { CELL, sprite } from './glyphs.js';

/** The live map of one heap, and its legend. */
export class MapView {
  private readonly canvas = find<HTMLCanvasElement>('#map');
  private readonly states: readonly { readonly mark: HTMLCanvasElement; readonly share: Element }[];

  constructor(
    private readonly observer: Observer,
    description: Description,
  ) {
    const legend = find('#legend');
    legend.replaceChildren();
    this.states = observer.inspect(1).states.map((state) => {
      const [glyph, meaning] = description.states[state];
      const mark = sprite(glyph);
      const item = legend.appendChild(instantiate('#legend-item'));
      item.prepend(mark);
      setText(find('.name', item), state);
      setText(find('.meaning', item), meaning);
      return { mark, share: find('.share', item) };
    });
  }

  draw(): void {
    const { pen, width, height } = blank(this.canvas);
    const columns = Math.max(1, Math.floor(width / CELL));
    const { cells } = this.observer.inspect(columns * Math.max(1, Math.floor(height / CELL)));
    const counts = this.states.map(() => 0);
    for (const [cell, state] of cells.entries()) {
      counts[state]++;
      pen.drawImage(this.states[state].mark, (cell % columns) * CELL, Math.floor(cell / columns) * CELL, CELL, CELL);
    }
    for (const [state, { share }] of this.states.entries()) {
      const percent = (100 * counts[state]) / cells.length;
      setText(share, percent > 0 && percent < 1 ? '<1%' : `${Math.round(percent)}%`);
    }
  }
}
