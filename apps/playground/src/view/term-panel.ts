/** The lower part of the page: typed terms, drawn as a graph. */
import { TermShelf } from '../terms/shelf.js';
import { find, instantiate, setText } from './dom.js';
import { formatCount } from './format.js';
import { GraphView } from './graph.js';

const FIRST_TERMS = ['mul(add(x, succ(y)), add(x, succ(y)))', 'neg(succ(y))'];

export function showTermPanel(): void {
  const shelf = new TermShelf();
  const graph = new GraphView(find('#graph'));
  const input = find<HTMLInputElement>('#text');
  let usedBytes = 0;

  function report(event: string): void {
    const before = usedBytes;
    usedBytes = shelf.usedBytes();
    const change = `${formatCount(Math.abs(usedBytes - before))} bytes ${usedBytes < before ? 'freed' : 'more'}`;
    setText(find('#bytes'), `${event}: ${change}, ${formatCount(usedBytes)} in use.`);
  }

  function list(name: string, text: string): void {
    const item = find('#held').appendChild(instantiate('#held-item'));
    setText(find('.name', item), name);
    setText(find('code', item), text);
    const button = find('button', item);
    button.ariaLabel = `Release ${name}`;
    button.onclick = async () => {
      const neighbour = item.nextElementSibling ?? item.previousElementSibling;
      (neighbour === null ? input : find('button', neighbour)).focus({ preventScroll: true });
      item.remove();
      shelf.release(name);
      report(`Released ${name}`);
      await graph.fadeTo(shelf.shape());
      graph.draw(shelf.shape());
    };
  }

  function store(text: string): void {
    let problem = '';
    try {
      const name = shelf.add(text);
      list(name, text);
      report(`Stored ${name}`);
      graph.draw(shelf.shape());
    } catch (error) {
      problem = (error as Error).message;
    }
    setText(find('#problem'), problem);
    input.ariaInvalid = String(problem !== '');
  }

  find('#term-form').onsubmit = (event) => {
    event.preventDefault();
    store(input.value);
  };
  for (const text of FIRST_TERMS) store(text);
}
