// Finds the mutants of a built module: each atomic call, and each pair of neighbouring shared writes.
import { childrenOf, Locations, walk } from './kit.mjs';

const HELPERS = ['cas', 'increment', 'decrement', 'propose'];
const ATOMICS = ['load', 'store', 'add', 'sub', 'and', 'or', 'xor', 'exchange', 'compareExchange'];
const VIEW_WRITES = ['fill', 'set', 'copyWithin'];
/** On anything but `this`, a method of one of these names is taken for that of a built-in collection. */
const BUILT_INS = ['add', 'set', 'get', 'delete', 'push', 'pop', 'fill', 'has'];
const JUMP = /^(Return|Break|Continue|Throw)Statement$/;

const isFunction = (node) => /Function/.test(node.type);
const lastName = (node) => (node.type === 'MemberExpression' && !node.computed ? node.property.name : node.name);

/** The nodes at and below `root` that pass `test`, in the order in which they end. Inner functions are left out. */
function within(root, test) {
  const found = [];
  walk(root, (node) => {
    if (test(node)) found.push(node);
    return !isFunction(node);
  });
  return found.sort((a, b) => a.end - b.end || b.start - a.start);
}

/** The name of the atomic operation that a node calls, if it calls one. */
function atomicOf({ type, callee }) {
  if (type !== 'CallExpression') return undefined;
  if (callee.type === 'Identifier') return HELPERS.find((name) => name === callee.name);
  return callee.object?.name === 'Atomics' ? ATOMICS.find((name) => name === lastName(callee)) : undefined;
}

/** Calls `visit(node, name, parent)` for each node, with the name of the method or function around it. */
function visitAll(tree, visit) {
  const pending = [[tree, 'module']];
  while (pending.length > 0) {
    const [node, outer, parent] = pending.pop();
    const named = node.type === 'MethodDefinition' ? node.key : node.type === 'FunctionDeclaration' && node.id;
    const name = named?.name ?? outer;
    visit(node, name, parent);
    for (const child of childrenOf(node).reverse()) pending.push([child, name, node]);
  }
}

/** Tells shared writes from other code, by the names that some modules use. */
export class Writes {
  /** An array is shared if its name is ever passed to an atomic. */
  arrays = new Set(['words']);
  /** The functions that have a shared write in their own body. */
  functions = new Set();

  constructor(trees) {
    for (const tree of trees) visitAll(tree, (node) => atomicOf(node) && this.arrays.add(lastName(node.arguments[0])));
    this.arrays.delete(undefined);
    for (const tree of trees) visitAll(tree, (node, name) => this.isDirect(node) && this.functions.add(name));
  }

  isPlain(node) {
    const target = node.type === 'AssignmentExpression' ? node.left : node.type === 'UpdateExpression' && node.argument;
    if (target) return target.computed === true && this.arrays.has(lastName(target.object));
    const { type, callee } = node;
    if (type !== 'CallExpression' || callee.type !== 'MemberExpression') return false;
    return VIEW_WRITES.includes(lastName(callee)) && this.arrays.has(lastName(callee.object));
  }

  isDirect(node) {
    return (atomicOf(node) ?? 'load') !== 'load' || this.isPlain(node);
  }

  isWrite(node) {
    if (this.isDirect(node)) return true;
    if (node.type !== 'CallExpression' || atomicOf(node)) return false;
    const name = lastName(node.callee);
    return this.functions.has(name) && (node.callee.object?.type === 'ThisExpression' || !BUILT_INS.includes(name));
  }
}

/** The expression that a statement evaluates first, and exactly once. */
function headOf(statement) {
  if (statement.type === 'VariableDeclaration') return statement.declarations[0].init;
  if (statement.type === 'IfStatement') return statement.test;
  return statement.type === 'ReturnStatement' ? statement.argument : undefined;
}

/** Whether a statement can run at another place in its block. */
function isMovable(statement) {
  return !/Declaration$/.test(statement.type) && within(statement, ({ type }) => JUMP.test(type)).length === 0;
}

const namesIn = (node) => within(node, ({ type }) => type === 'Identifier').map(({ name }) => name);

/** The variables and fields that some statements declare or assign. */
function changedBy(statements) {
  const targetOf = (node) =>
    ({ VariableDeclarator: node.id, AssignmentExpression: node.left, UpdateExpression: node.argument })[node.type];
  return statements
    .flatMap((statement) => within(statement, targetOf).map(targetOf))
    .flatMap((target) => (target.type !== 'MemberExpression' ? namesIn(target) : (lastName(target) ?? [])));
}

/** How the first and the last of some statements can change places, if neither needs a variable from the other. */
function swapOf(statements, writes) {
  const [first, second] = [statements[0], statements.at(-1)];
  const independent = (one, others) => {
    const [used, changed] = [others.flatMap(namesIn), changedBy(others)];
    return (
      !namesIn(one).some((name) => changed.includes(name)) && !changedBy([one]).some((name) => used.includes(name))
    );
  };
  const before = statements.slice(0, -1);
  if (before.some((statement) => within(statement, ({ type }) => JUMP.test(type)).length > 0)) return undefined;
  if (isMovable(first) && isMovable(second) && independent(first, statements.slice(1))) {
    return { moved: first, after: second };
  }
  if (isMovable(second) && independent(second, before)) return { moved: second, before: first };
  const head = headOf(second);
  if (first.type !== 'ExpressionStatement' || !head || within(head, (node) => writes.isWrite(node)).length === 0)
    return undefined;
  return independent(first, [...statements.slice(1, -1), head]) ? { moved: first, after: head } : undefined;
}

/**
 * The mutants of one module. A `key` names the file, the function and the words that are accessed, and no line, so it
 * outlasts edits elsewhere.
 */
export function mutantsOf({ name: file, url, original, tree }, writes) {
  const textOf = (node) =>
    original
      .slice(node.start, node.end)
      .replace(/\bthis\./g, '')
      .replace(/\s+/g, ' ');
  const labelOf = (node) => {
    if (atomicOf(node)) return `${atomicOf(node)}(${textOf(node.arguments[1])})`;
    return node.type === 'CallExpression' ? `${textOf(node.callee)}()` : textOf(node.left ?? node.argument);
  };
  const locations = new Locations();
  const mutants = [];
  const counts = new Map();
  const add = (kind, where, label, at, rest) => {
    const key = `${file} ${where} ${kind} ${label}`;
    counts.set(key, (counts.get(key) ?? 0) + 1);
    const line = locations.lineOf({ url, original }, at.start);
    mutants.push({ kind, key: counts.get(key) > 1 ? `${key} #${counts.get(key)}` : key, line, ...rest });
  };
  const writesIn = (statement) => within(statement, (node) => writes.isWrite(node));

  visitAll(tree, (node, where) => {
    const operation = atomicOf(node);
    if (operation !== undefined) {
      add('plain', where, labelOf(node), node, { call: node, operation });
      if (operation !== 'load' && operation !== 'store')
        add('split', where, labelOf(node), node, { call: node, operation });
    }
    const block = node.type === 'BlockStatement' ? node.body : node.type === 'SwitchCase' ? node.consequent : [];
    const writing = block.filter((statement) => writesIn(statement).length > 0);
    for (let i = 1; i < writing.length; i++) {
      const [first, second] = [writing[i - 1], writing[i]];
      const swap = swapOf(block.slice(block.indexOf(first), block.indexOf(second) + 1), writes);
      if (swap === undefined) continue;
      const label = `${labelOf(writesIn(first).at(-1))} <> ${labelOf(writesIn(second)[0])}`;
      const allPlain = [first, second].every(({ expression }) => expression && writes.isPlain(expression));
      add('swap', where, label, first, { ...swap, second, allPlain });
    }
  });
  return mutants;
}
