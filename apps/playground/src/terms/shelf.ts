import { createStore, LimitError, ParseError, type Ref, type Term } from '@termheap/store';
import { type Shape, shapeOf } from './shape.js';

const MAX_CHARACTERS = 2000;
/** More cannot be read in one picture. */
const MAX_VERTICES = 80;
const TOO_LARGE = `The picture has room for ${MAX_VERTICES} nodes. Type a smaller term, or release one.`;

/** The terms that the user has typed, in a store of their own, so that its use of memory is theirs alone. */
export class TermShelf {
  readonly terms = new Map<string, Term>();
  private readonly store = createStore({ maxBytes: 2 ** 22 });
  private named = 0;

  /** Stores JSON or ATerm text under a new name. If it throws, the shelf is as it was. */
  add(text: string): string {
    if (text.length > MAX_CHARACTERS) throw new LimitError(`Type at most ${MAX_CHARACTERS} characters.`);
    const term = this.store.scope(() => this.share(this.read(text)));
    const name = `t${this.named + 1}`;
    this.terms.set(name, term);
    if (this.shape().size > MAX_VERTICES) {
      this.release(name);
      throw new LimitError(TOO_LARGE);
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

  private read(text: string): Term {
    let value: unknown;
    try {
      value = JSON.parse(text);
    } catch (notJson) {
      try {
        return this.store.parse(text);
      } catch (notTerm) {
        // No term begins with a brace, so that was meant as JSON.
        throw notTerm instanceof ParseError && text.trimStart().startsWith('{') ? notJson : notTerm;
      }
    }
    return this.store.from(value);
  }

  /** The store shares what it is told to share. This tells it: each subterm gives way to an equal one that exists. */
  private share(term: Term): Term {
    const { raw } = this.store;
    const known: Ref[] = [];
    const intern = (subterm: Term): Term | undefined => {
      const twin = known.find((ref) => raw.termOf(ref).equals(subterm));
      if (twin !== undefined) return raw.termOf(twin);
      // Already here, since each subterm is compared with all that are known.
      if (known.length === MAX_VERTICES) throw new LimitError(TOO_LARGE);
      known.push(raw.retain(raw.refOf(subterm)));
      return undefined;
    };
    try {
      for (const held of this.terms.values()) held.transform(intern).release();
      return term.transform(intern);
    } finally {
      for (const ref of known) raw.release(ref);
    }
  }
}
