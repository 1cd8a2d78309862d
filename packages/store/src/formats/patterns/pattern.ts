import type { Context } from '../../thread/context.js';
import { leaseOf, own, refOf, type Term } from '../../thread/terms.js';
import { compile, type Step } from './compile.js';
import { fill } from './fill.js';
import { type Binding, match } from './match.js';

/** ATerm text with holes, compiled once. It holds no node, so it needs no release. `store.pattern` makes one. */
export class Pattern<Bindings extends object = Record<string, Binding>> {
  readonly #context: Context;
  readonly #steps: readonly Step[];

  /** @internal */
  constructor(context: Context, text: string) {
    this.#context = context;
    this.#steps = compile(context, text);
  }

  /** What each hole stands for in a term, borrowed from it; or undefined if the term does not match. */
  match(term: Term): Bindings | undefined {
    const ref = refOf(this.#context, term);
    return match(this.#steps, leaseOf(term), ref) as Bindings | undefined;
  }

  /** Returns the owned term with these values in the holes. Each is stored as by `from`, and never parsed. */
  build(values: Partial<Record<keyof Bindings, unknown>> = {}): Term {
    return own(this.#context, fill(this.#context, this.#steps, values));
  }
}
