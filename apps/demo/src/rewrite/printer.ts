/** Writes terms as text, in pieces: a small shared term can have a text that is larger than memory. */
import { childCount } from '@termheap/core';
import type { Raw, Ref } from '@termheap/store';

const PIECE_LENGTH = 2 ** 16;
/** On the stack, where no term is 0: a closing parenthesis. */
const CLOSE = 0;

export class Printer {
  private text = '';

  /** `names` has the name for each header. */
  constructor(
    private readonly raw: Raw,
    private readonly names: ReadonlyMap<number, string>,
  ) {}

  /** Adds a line for a borrowed term, and yields each piece that is full. */
  *line(root: Ref): Generator<string> {
    const stack = [root];
    let separator = '';
    while (stack.length > 0) {
      separator = this.fill(stack, separator);
      if (this.text.length >= PIECE_LENGTH) yield this.take();
    }
    this.text += '\n';
  }

  /** Returns the text that no piece has had yet. */
  take(): string {
    const { text } = this;
    this.text = '';
    return text;
  }

  /** Goes on until the piece is full or the term ends. Returns what comes before the next term. */
  private fill(stack: number[], before: string): string {
    const { words } = this.raw;
    let { text } = this;
    let separator = before;
    while (stack.length > 0 && text.length < PIECE_LENGTH) {
      const ref = stack.pop() as number;
      text += ref === CLOSE ? ')' : separator + this.names.get(ref > 0 ? words[ref] : ref);
      separator = ref > 0 ? '(' : ',';
      if (ref <= 0) continue;
      stack.push(CLOSE);
      for (let at = ref + childCount(words[ref]); at > ref; at--) stack.push(words[at]);
    }
    this.text = text;
    return separator;
  }
}
