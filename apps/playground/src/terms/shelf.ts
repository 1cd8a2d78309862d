import { createStore, LimitError, ParseError, type Term } from '@termheap/store';
import { type Shape, shapeOf } from './shape.js';

const MAX_CHARACTERS = 2000;
/** More cannot be read in one picture. */
const MAX_VERTICES = 80;

/** The terms that the user has typed, interned in a store of their own, so that its use of memory is theirs alone. */
export class TermShelf {
  readonly terms = new Map<string, Term>();
  private readonly store = createStore({ maxBytes: 2 ** 22 });
  private named = 0;

  /** Stores JSON or ATerm text under a new name. If it throws, the shelf is as it was. */
  add(text: string): string {
    if (text.length > MAX_CHARACTERS) throw new LimitError(`Type at most ${MAX_CHARACTERS} characters.`);
    const term = this.store.scope(() => this.store.intern(this.read(text)));
    const name = `t${this.named + 1}`;
    this.terms.set(name, term);
    if (this.shape().size > MAX_VERTICES) {
      this.release(name);
      throw new LimitError(`The picture has room for ${MAX_VERTICES} nodes. Type a smaller term, or release one.`);
    }
    this.named++;
    return name;
  }

  release(name: string): void {
    this.terms.get(name)?.release();
    this.terms.delete(name);
  }

  shape(): Shape {
    return shapeOf(this.store, this.terms, MAX_VERTICES);
  }

  /** What is reachable, as the store itself counts it. */
  usedBytes(): number {
    this.store.collect();
    return this.store.stats().usedBytes;
  }

  private read(text: string): unknown {
    try {
      return JSON.parse(text);
    } catch (notJson) {
      try {
        return this.store.parse(text);
      } catch (notTerm) {
        // No term begins with a brace, so that was meant as JSON.
        throw notTerm instanceof ParseError && text.trimStart().startsWith('{') ? notJson : notTerm;
      }
    }
  }
}
