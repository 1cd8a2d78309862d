import { type AnyNode, type Program, parse } from 'acorn';

export function parseModule(text: string, onInsertedSemicolon?: (at: number) => void): Program {
  return parse(text, { ecmaVersion: 'latest', sourceType: 'module', ranges: true, onInsertedSemicolon });
}

/** The direct children of a syntax node, in source order. */
export function childrenOf(node: AnyNode): AnyNode[] {
  // A shorthand's key and value are the same text.
  if (node.type === 'Property' && node.shorthand) return [node.value];
  const children: AnyNode[] = [];
  for (const value of Object.values(node)) {
    for (const item of Array.isArray(value) ? value : [value]) if (typeof item?.type === 'string') children.push(item);
  }
  return children.sort((a, b) => a.start - b.start);
}

/** Calls `visit` for a node and all below it, except below those for which it returns false. */
export function walk(root: AnyNode, visit: (node: AnyNode) => boolean): void {
  const pending = [root];
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    if (visit(node)) for (const child of childrenOf(node)) pending.push(child);
  }
}

/** Whether a function, or an arrow inside it, has a node that passes `test`. */
export function mentions(fn: AnyNode, test: (node: AnyNode) => boolean): boolean {
  let found = false;
  walk(fn, (node) => {
    found ||= test(node);
    return !found && (node === fn || (node.type !== 'FunctionExpression' && node.type !== 'FunctionDeclaration'));
  });
  return found;
}

export const isThis = (node: AnyNode): boolean => node.type === 'ThisExpression';
export const isSuper = (node: AnyNode): boolean => node.type === 'Super';
export const isArguments = (node: AnyNode): boolean => node.type === 'Identifier' && node.name === 'arguments';
export const isNewTarget = (node: AnyNode): boolean => node.type === 'MetaProperty' && node.meta.name === 'new';
