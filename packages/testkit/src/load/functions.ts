/** Rewrites functions and classes, giving a twin to each function that may have to pause. See rewrite.ts. */
import type { AnyNode, Class, Function as FunctionNode, MethodDefinition, Property } from 'acorn';
import { MAX_CAPTURES } from '../run/twins.js';
import type { Context, Rewriter } from './rewrite.js';
import { isArguments, isNewTarget, isSuper, isThis, mentions, walk } from './syntax.js';

type Fn = FunctionNode & AnyNode;

function parameters(rewriter: Rewriter, fn: Fn, context: Context): string[] {
  return fn.params.map((parameter) => rewriter.target(parameter, { ...context, twin: undefined }));
}

/** The context inside a function. Only an arrow keeps the `this` and `new.target` of what surrounds it. */
function inside(fn: Fn, outer: Context): Context {
  const { privates, captured } = outer;
  return fn.type === 'ArrowFunctionExpression' ? { ...outer, twin: undefined } : { privates, captured };
}

/** A twin's parameters and body, or undefined if the function cannot pause or has no need to. */
function twinOf(rewriter: Rewriter, fn: Fn, context: Context, always = false, first?: string): string | undefined {
  if (fn.async || fn.generator) return undefined;
  const twin = { depth: 0, temporaries: 0, pauses: always };
  const code = rewriter.emit(fn.body, { ...context, twin });
  if (!twin.pauses) return undefined;
  const names = Array.from({ length: twin.temporaries }, (_, i) => `$$${i}`);
  const list = parameters(rewriter, fn, context);
  let body = fn.body.type === 'BlockStatement' ? code.slice(1, -1) : `return (${rewriter.mark(fn.body)}${code});`;
  if (context.constructs && fn.type !== 'ArrowFunctionExpression') {
    list.unshift('$$box');
    body = `const $$target = $$box.target; ${body}`;
  }
  if (first !== undefined) list.unshift(first);
  return `(${list.join(', ')}) { ${names.length > 0 ? `let ${names.join(', ')};` : ''} ${body}\n}`;
}

function plainOf(rewriter: Rewriter, fn: Fn, outer: Context): string {
  const context = inside(fn, outer);
  return rewriter.copy(fn, (child) =>
    (fn.params as AnyNode[]).includes(child) ? rewriter.target(child, context) : rewriter.emit(child, context),
  );
}

/**
 * Each evaluation of `function*` makes a prototype and a hidden class, which keep a whole run alive until the next full
 * collection. So a closure's twin is declared once, at the top level, and reaches what it captures through an accessor.
 * Returns how to pair the function with that twin, or undefined if its body would not mean the same up there.
 */
function hoist(rewriter: Rewriter, fn: Fn, plain: string, outer: Context): string | undefined {
  const captures = rewriter.source.capturesOf(fn);
  let usesPrivate = false;
  walk(fn, (node) => {
    usesPrivate ||= node.type === 'PrivateIdentifier';
    return true;
  });
  if (!captures || captures.length >= MAX_CAPTURES || usesPrivate || mentions(fn, isArguments)) return undefined;
  const cases = captures.map(
    ([use]) => `$$set ? (${rewriter.target(use, outer)} = $$value) : ${rewriter.emit(use, outer)}`,
  );
  const captured = new Map(captures.flatMap((uses, i) => uses.map((use): [AnyNode, string] => [use, `$$env.v${i}`])));
  const lexicalThis = fn.type === 'ArrowFunctionExpression' && mentions(fn, isThis);
  if (lexicalThis) cases.push(thisIn(outer));
  const name = `$$hoisted${fn.start}`;
  if (!rewriter.hoistedTwins.has(name)) {
    const context = { captured, self: lexicalThis ? `$$env.v${captures.length}` : undefined };
    rewriter.hoistedTwins.set(name, twinOf(rewriter, fn, context, false, cases.length > 0 ? '$$env' : undefined));
  }
  if (rewriter.hoistedTwins.get(name) === undefined) return plain;
  if (cases.length === 0) return `$$.pair(${plain}, ${name})`;
  const accessor = cases.map((code, i) => `case ${i}: return ${code};`).join(' ');
  return `$$.pairClosure(${plain}, ${name}, ($$slot, $$set, $$value) => { switch ($$slot) { ${accessor} } })`;
}

/** An expression that gives `plain` its twin and evaluates to it. Just `plain` if it gets none. */
function paired(rewriter: Rewriter, fn: Fn, plain: string, outer: Context): string {
  const arrow = fn.type === 'ArrowFunctionExpression';
  if (mentions(fn, (node) => isSuper(node) || isNewTarget(node) || (arrow && isArguments(node)))) return plain;
  const hoisted = hoist(rewriter, fn, plain, outer);
  if (hoisted !== undefined) return hoisted;
  const twin = twinOf(rewriter, fn, inside(fn, outer));
  if (twin === undefined) return plain;
  const bind = arrow && mentions(fn, isThis) ? '.bind(this)' : '';
  return `$$.pairInPlace(${plain}, (${fn.id?.name ?? ''}) => (function* ${twin})${bind})`;
}

export function thisIn(context: Context): string {
  return context.self ?? (context.constructs === 'derived' ? '$$box.self' : 'this');
}

/** The statement that gives a declared function its twin. It goes first in the block, as the function is hoisted. */
export function registration(rewriter: Rewriter, statement: AnyNode, outer: Context): string {
  const exported = statement.type === 'ExportNamedDeclaration' || statement.type === 'ExportDefaultDeclaration';
  const fn = exported ? statement.declaration : statement;
  return fn?.type === 'FunctionDeclaration' && fn.id ? `${paired(rewriter, fn, fn.id.name, outer)};` : '';
}

export function emitFunction(rewriter: Rewriter, fn: Fn, outer: Context): string {
  const plain = plainOf(rewriter, fn, outer);
  if (fn.type === 'FunctionDeclaration' && fn.id) return plain;
  const code = paired(rewriter, fn, plain, outer);
  return code === plain ? plain : `(${code})${fn.type === 'FunctionDeclaration' ? ';' : ''}`;
}

/** A method, getter or setter of an object literal. */
export function emitMethod(rewriter: Rewriter, property: Property, outer: Context): string {
  const fn = property.value as Fn;
  const plain = plainOf(rewriter, fn, outer);
  const expression = `function ${plain}`;
  const code = property.kind === 'init' ? paired(rewriter, fn, expression, outer) : expression;
  if (code === expression)
    return rewriter.copy(property, (child) => (child === fn ? plain : rewriter.emit(child, outer)));
  const key = rewriter.emit(property.key, outer);
  return `${property.computed ? `[${key}]` : key}: ${code}`;
}

/** Twins are methods too, so that `super` and private names work in them. A static block pairs them up. */
export function emitClass(rewriter: Rewriter, node: Class & AnyNode, outer: Context): string {
  const members = node.body.body;
  const privates = new Map(outer.privates);
  for (const member of members) {
    if (member.type === 'StaticBlock' || member.key.type !== 'PrivateIdentifier') continue;
    const method = member.type === 'MethodDefinition' && member.kind === 'method';
    privates.set(member.key.name, method && !member.value.async && !member.value.generator);
  }
  const context: Context = { privates, captured: outer.captured };
  const hasFields = members.some(
    (member) =>
      member.type !== 'StaticBlock' &&
      !member.static &&
      (member.type === 'PropertyDefinition' || member.key.type === 'PrivateIdentifier'),
  );
  const twins: string[] = [];
  const links: string[] = [];

  const emitConstructor = (member: MethodDefinition, name: string): string | undefined => {
    const fn = member.value;
    // The fields of a derived class are set by `super()` alone, which no generator can call.
    if ((node.superClass && hasFields) || mentions(fn, isArguments)) return undefined;
    const twin = twinOf(rewriter, fn, { ...context, constructs: node.superClass ? 'derived' : 'base' });
    if (twin === undefined) return undefined;
    twins.push(`*${name}${twin}`);
    links.push(
      `$$.pairConstructor(this, '${name}', '${node.superClass ? 'derived' : hasFields ? 'fields' : 'bare'}');`,
    );
    if (!hasFields) return undefined;
    const original = `(${parameters(rewriter, fn, context).join(', ')}) => ${rewriter.emit(fn.body, context)}`;
    return `constructor(...$$all) { if ($$all[0] !== $$.blank) return (${original})(...$$all); }`;
  };

  const addTwin = (member: MethodDefinition, name: string): void => {
    const { key } = member;
    const prefix = member.static ? 'static ' : '';
    if (key.type === 'PrivateIdentifier') {
      if (!privates.get(key.name)) return;
      twins.push(`${prefix}*#${key.name}$$${twinOf(rewriter, member.value, context, true)}`);
      return;
    }
    const twin = member.kind === 'set' ? undefined : twinOf(rewriter, member.value, context);
    if (twin === undefined) return;
    const text = !member.computed && key.type === 'Identifier' ? `'${key.name}'` : rewriter.emit(key, context);
    twins.push(`${prefix}*${name}${twin}`);
    links.push(`$$.pairMethod(${member.static ? 'this' : 'this.prototype'}, ${text}, '${name}');`);
  };

  const body = members.map((member, index) => {
    if (member.type !== 'MethodDefinition') return rewriter.emit(member, context);
    const name = `$$twin${index}`;
    if (member.kind === 'constructor') {
      const replaced = emitConstructor(member, name);
      if (replaced !== undefined) return replaced;
    } else addTwin(member, name);
    return rewriter.copy(member, (child) =>
      child === member.value ? plainOf(rewriter, member.value, context) : rewriter.emit(child, context),
    );
  });
  const text = `{ static { ${links.join(' ')} }\n${body.join('\n')}\n${twins.join('\n')} }`;
  return rewriter.copy(node, (child) => (child === node.body ? text : rewriter.emit(child, outer)));
}
