import type { AnyNode, Identifier } from 'acorn';
import { analyze } from 'eslint-scope';

/** For each variable of a surrounding function or block that a function uses, the places where it does. */
export type Captures = Identifier[][];

/** Returns what a function captures, or undefined if it uses a name that exists only inside its own expression. */
export function captureFinder(tree: AnyNode): (fn: AnyNode) => Captures | undefined {
  // The two libraries describe the same trees with types of their own.
  const scopes = analyze(tree as never, { ecmaVersion: 2022, sourceType: 'module' });
  return (fn) => {
    const uses = new Map<unknown, Identifier[]>();
    for (const { resolved, identifier } of scopes.acquire(fn as never, true)?.through ?? []) {
      if (!resolved || resolved.scope.type === 'module') continue;
      if (resolved.scope.type === 'function-expression-name' && (resolved.scope.block as unknown) === fn)
        return undefined;
      uses.set(resolved, [...(uses.get(resolved) ?? []), identifier as unknown as Identifier]);
    }
    return [...uses.values()];
  };
}
