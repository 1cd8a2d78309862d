/**
 * Rewrites a module so that many logical threads can run it on one real one.
 *
 * Each function stays, with its indexed accesses reported to `$$` (run/hooks.ts). One that makes calls also gets a
 * *twin*: the same body as a generator, in which each call goes to the callee's twin if it has one. A thread runs twins,
 * and yields only when the scheduler switches away from it. Set-up, invariants and final checks run the plain functions.
 *
 *   a[i]         $$.read(a, i)[$$.key]
 *   a[i] = v     $$.write(a, i, v)
 *   f(x)         twin(f) ? yield* twin(f)(x) : f(x)                 in twins
 *   finally {}   skipped while `$$.dying`, as is `catch`            a killed thread runs neither
 *   loops        burn `$$.fuel`                                     a hang is a count, never a time
 */
import type {
  AnyNode,
  AssignmentExpression,
  AssignmentProperty,
  CallExpression,
  ChainExpression,
  MemberExpression,
  NewExpression,
  Property,
} from 'acorn';
import { NATIVE_NAMES } from '../run/natives.js';
import { VIEW_METHODS } from '../run/views.js';
import { emitClass, emitFunction, emitMethod, registration, thisIn } from './functions.js';
import type { Captures } from './scopes.js';
import { childrenOf } from './syntax.js';

export interface Context {
  /** Present inside a twin. */
  readonly twin?: { depth: number; temporaries: number; pauses: boolean };
  /** Present inside the twin of a constructor. */
  readonly constructs?: 'base' | 'derived';
  /** The private names in scope, and whether each is a method with a twin. */
  readonly privates?: ReadonlyMap<string, boolean>;
  /** Inside a hoisted twin: what stands for each use of a captured variable, and for an arrow's `this`. */
  readonly captured?: ReadonlyMap<AnyNode, string>;
  readonly self?: string;
}

export interface Source {
  readonly url: string;
  readonly text: string;
  /** Where the parser supplied a semicolon. */
  readonly semicolons: ReadonlySet<number>;
  /** Ranges whose reads may race. */
  readonly tolerated: readonly (readonly [start: number, end: number])[];
  /** New text for the specifiers of imports. */
  readonly specifiers: ReadonlyMap<AnyNode, string>;
  /** The names of all getters in the program that make calls. */
  readonly getters: ReadonlySet<string>;
  readonly capturesOf: (fn: AnyNode) => Captures | undefined;
}

const ENDS_IN_SEMICOLON =
  /^((Expression|Return|Throw|Break|Continue)Statement|(Variable|ExportDefault)Declaration|PropertyDefinition)$/;
/** Built-in methods that read the whole of a view that is passed to them. */
const READS_ARGUMENTS = new Set(['from', 'decode', 'apply']);
const BURN = 'if (--$$.fuel < 0) $$.exhausted();';

export class Rewriter {
  /** The twins to declare at the top level, by name. Undefined for a function that needs none. */
  readonly hoistedTwins = new Map<string, string | undefined>();
  /** Parts of an optional chain that have been evaluated already. */
  private readonly evaluated = new Map<AnyNode, string>();

  constructor(readonly source: Source) {}

  /** A comment from which a stack frame finds its way back to the source. */
  mark(node: AnyNode): string {
    return `/*@${node.start}*/`;
  }

  /** The text of a node, with each child replaced. */
  copy(node: AnyNode, replace: (child: AnyNode) => string): string {
    let out = '';
    let at = node.start;
    for (const child of childrenOf(node)) {
      if (child.start < at) continue;
      out += this.source.text.slice(at, child.start) + replace(child);
      at = child.end;
    }
    return out + this.source.text.slice(at, node.end);
  }

  emit(node: AnyNode, context: Context): string {
    const known = this.evaluated.get(node) ?? this.source.specifiers.get(node);
    if (known !== undefined) return known;
    const code = this.rewrite(node, context);
    if (!ENDS_IN_SEMICOLON.test(node.type)) return code;
    // The next statement may now start with a parenthesis.
    return this.mark(node) + code + (this.source.semicolons.has(node.end) ? ';' : '');
  }

  /** Emits what is assigned to, or declared. */
  target(node: AnyNode, context: Context): string {
    switch (node.type) {
      case 'MemberExpression':
        if (this.isIndexed(node)) return `$$.place(${this.operands(node, context)}).value`;
        return this.children(node, context);
      case 'Identifier':
        return context.captured?.get(node) ?? node.name;
      case 'ArrayPattern':
      case 'ObjectPattern':
      case 'RestElement':
        return this.copy(node, (child) => this.target(child, context));
      case 'Property':
        return this.longhand(node, context) + this.assigning(node, node.value, context);
      case 'AssignmentPattern':
        return this.assigning(node, node.left, context);
      default:
        return this.emit(node, context);
    }
  }

  private rewrite(node: AnyNode, context: Context): string {
    switch (node.type) {
      case 'Program': {
        const code = this.registrations(node.body, context) + this.children(node, context);
        const twins = [...this.hoistedTwins].map(([name, twin]) => (twin ? `\nfunction* ${name}${twin}` : ''));
        return code + twins.join('');
      }
      case 'Identifier':
        return context.captured?.has(node) ? `(0, ${context.captured.get(node)})` : node.name;
      case 'BlockStatement':
        return `{${this.registrations(node.body, context)}${this.children(node, context).slice(1)}`;
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return emitFunction(this, node, context);
      case 'ClassDeclaration':
      case 'ClassExpression':
        return emitClass(this, node, context);
      case 'Property':
        if (node.method || node.kind !== 'init') return emitMethod(this, node, context);
        return this.longhand(node, context) + this.children(node, context);
      case 'ThisExpression':
        return thisIn(context);
      case 'MetaProperty':
        if (node.meta.name === 'import') return `($$.meta(${JSON.stringify(this.source.url)}))`;
        return context.constructs ? '$$target' : 'new.target';
      case 'MemberExpression':
        return this.member(node, context);
      case 'ChainExpression':
        return this.chain(node, context);
      case 'CallExpression':
        return this.call(node, context);
      case 'NewExpression':
        return this.construct(node, context);
      case 'AssignmentExpression':
        return this.assignment(node, context);
      case 'UpdateExpression':
        if (!this.isIndexed(node.argument)) return this.assigning(node, node.argument, context);
        return `($$.update(${this.operands(node.argument, context)}, ${node.operator === '++'}, ${node.prefix}))`;
      case 'UnaryExpression':
        if (node.operator !== 'delete') return this.children(node, context);
        if (node.argument.type === 'ChainExpression') return this.source.text.slice(node.start, node.end);
        return this.copy(node, (child) => this.children(child, context));
      case 'ObjectExpression': {
        // After a leading spread, V8 11 makes new hidden classes at each evaluation, and they outlive the run.
        const code = this.children(node, context);
        const spreads = node.properties[0]?.type === 'SpreadElement' && !code.includes('__proto__');
        return spreads ? `{ __proto__: $$.objectPrototype, ${code.slice(1)}` : code;
      }
      case 'SpreadElement':
        return `...$$.iterate(${this.value(node.argument, context)})`;
      case 'VariableDeclarator':
        if (node.id.type !== 'ArrayPattern' || !node.init) return this.assigning(node, node.id, context);
        return `${this.target(node.id, context)} = $$.iterate(${this.value(node.init, context)})`;
      case 'ForStatement':
      case 'ForInStatement':
      case 'ForOfStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
        return this.copy(node, (child) => {
          if (child === node.body) return `{ ${this.mark(node)}${BURN} ${this.emit(child, context)} }`;
          if ('left' in node && child === node.left) return this.target(child, context);
          const iterated = node.type === 'ForOfStatement';
          return iterated ? ` $$.iterate(${this.value(child, context)})` : this.emit(child, context);
        });
      case 'TryStatement':
        return this.copy(node, (child) => {
          const code = this.emit(child, context);
          return child === node.finalizer ? `{ if (!$$.dying) ${code} }` : code;
        });
      case 'CatchClause':
        return this.copy(node, (child) =>
          child === node.body ? `{ $$.survive(); ${this.emit(child, context)} }` : this.target(child, context),
        );
      default:
        return this.children(node, context);
    }
  }

  private children(node: AnyNode, context: Context): string {
    return this.copy(node, (child) => this.emit(child, context));
  }

  private assigning(node: AnyNode, left: AnyNode, context: Context): string {
    return this.copy(node, (child) => (child === left ? this.target(child, context) : this.emit(child, context)));
  }

  /** The key that a shorthand property needs once its variable has another name. */
  private longhand({ shorthand, value }: Property | AssignmentProperty, context: Context): string {
    const variable = value.type === 'AssignmentPattern' ? value.left : value;
    return shorthand && variable.type === 'Identifier' && context.captured?.has(variable) ? `${variable.name}: ` : '';
  }

  private registrations(statements: AnyNode[], context: Context): string {
    return statements.map((statement) => registration(this, statement, context)).join('');
  }

  private value(node: AnyNode, context: Context): string {
    return node.type === 'Super' ? 'super' : `(${this.emit(node, context)})`;
  }

  private isIndexed(node: AnyNode): node is MemberExpression & { computed: true } {
    return node.type === 'MemberExpression' && node.computed && node.object.type !== 'Super';
  }

  private operands(node: MemberExpression, context: Context): string {
    return `${this.value(node.object, context)}, ${this.value(node.property, context)}`;
  }

  private selector(node: MemberExpression, context: Context): string {
    return node.computed ? `[${this.emit(node.property, context)}]` : `.${this.emit(node.property, context)}`;
  }

  /** Lends `use` two variables of the twin, which nothing that it emits will touch. */
  private pausing(context: Context, use: (first: string, second: string) => string): string {
    const twin = context.twin as NonNullable<Context['twin']>;
    twin.pauses = true;
    twin.depth += 2;
    twin.temporaries = Math.max(twin.temporaries, twin.depth);
    const code = use(`$$${twin.depth - 2}`, `$$${twin.depth - 1}`);
    twin.depth -= 2;
    return code;
  }

  private member(node: MemberExpression, context: Context): string {
    const { object, property } = node;
    if (!node.computed || object.type === 'Super') {
      const name = property.type === 'Identifier' ? property.name : '';
      if (!context.twin || object.type === 'Super' || !this.source.getters.has(name)) {
        return this.value(object, context) + this.selector(node, context);
      }
      return this.pausing(
        context,
        (o, g) =>
          `(${o} = ${this.value(object, context)}, (${g} = $$.getter(${o}, '${name}')) ? yield* ${g}.call(${o}) : ${o}.${name})`,
      );
    }
    if (!this.source.tolerated.some(([start, end]) => start <= node.start && node.end <= end)) {
      return `(${this.mark(node)}$$.read(${this.operands(node, context)})[$$.key])`;
    }
    if (!context.twin) return `($$.readRacily(${this.operands(node, context)}))`;
    return this.pausing(
      context,
      (o, k) =>
        `(${o} = ${this.value(object, context)}, ${k} = ${this.value(property, context)}, ` +
        `$$.pausesAt(${o}) && (yield), ${this.mark(node)}$$.readRacily(${o}, ${k}))`,
    );
  }

  private assignment(node: AssignmentExpression, context: Context): string {
    const { left, operator } = node;
    if (!this.isIndexed(left) || ['&&=', '||=', '??='].includes(operator)) return this.assigning(node, left, context);
    const operands = this.operands(left, context);
    const right = this.value(node.right, context);
    if (operator === '=') return `($$.write(${operands}, ${right}))`;
    return `($$.write($$.hold(${operands}), $$.key, $$.held[$$.key] ${operator.slice(0, -1)} ${right}))`;
  }

  /** Turns each `?.` into a test, from the left. `$$.held` is read again before any other code runs. */
  private chain(node: ChainExpression, context: Context): string {
    const bases: [base: AnyNode, called: boolean][] = [];
    for (let link: AnyNode = node.expression; link.type === 'MemberExpression' || link.type === 'CallExpression'; ) {
      const base: AnyNode = link.type === 'MemberExpression' ? link.object : link.callee;
      if (link.optional) bases.unshift([base, link.type === 'CallExpression']);
      link = base;
    }
    let code = '';
    for (const [base, called] of bases) {
      const method = called && base.type === 'MemberExpression' && base.object.type !== 'Super';
      const value = method
        ? `$$.bind($$.held = ${this.value(base.object, context)}, $$.held${this.selector(base, context)})`
        : this.value(base, context);
      code += `($$.held = ${value}) === null || $$.held === undefined ? undefined : `;
      this.evaluated.set(base, '(0, $$.held)');
    }
    code += this.emit(node.expression, context);
    for (const [base] of bases) this.evaluated.delete(base);
    return `(${code})`;
  }

  private arguments(node: CallExpression | NewExpression, context: Context, wrapper = ''): string {
    const emitOne = (argument: AnyNode): string =>
      argument.type === 'SpreadElement' ? this.emit(argument, context) : wrapper + this.value(argument, context);
    return node.arguments.map(emitOne).join(', ');
  }

  private call(node: CallExpression, context: Context): string {
    const { callee } = node;
    const mark = this.mark(node);
    if (callee.type === 'Super') {
      if (context.constructs !== 'derived') return `super(${this.arguments(node, context)})`;
      if (context.twin) context.twin.pauses = true;
      return `($$box.self = yield* $$.construct($$box.parent, [${this.arguments(node, context)}], $$target))`;
    }
    const method = callee.type === 'MemberExpression' && !this.evaluated.has(callee) ? callee : undefined;
    const name = method && !method.computed && method.property.type === 'Identifier' ? method.property.name : '';
    const wrapper = READS_ARGUMENTS.has(name) ? '$$.readAll' : '';
    const list = (): string => {
      const code = this.arguments(node, context, wrapper);
      return name === 'encodeInto' ? `...$$.encoding(${code})` : code;
    };
    const receiver = (of: MemberExpression): string => {
      const code = this.value(of.object, context);
      return VIEW_METHODS.has(name) && of.object.type !== 'Super' ? `$$.via(${code})` : code;
    };
    const math = method?.object.type === 'Identifier' && method.object.name === 'Math';
    if (!context.twin || math) {
      const fn = method ? receiver(method) + this.selector(method, context) : this.value(callee, context);
      return `(${mark}${fn}(${list()}))`;
    }
    if (method?.property.type === 'PrivateIdentifier' && context.privates?.get(method.property.name)) {
      context.twin.pauses = true;
      return `(yield* ${receiver(method)}.#${method.property.name}$$(${list()}))`;
    }
    return this.pausing(context, (v, f) => {
      let load: string;
      if (!method) load = `${v} = undefined, ${f} = ${this.value(callee, context)}`;
      else if (method.object.type !== 'Super')
        load = `${f} = (${v} = ${receiver(method)})${this.selector(method, context)}`;
      else {
        load = `${v} = ${thisIn(context)}, ${f} = super${this.selector(method, context)}`;
      }
      const find = NATIVE_NAMES.has(name) ? 'nativeTwin' : 'twin';
      // The callee is taken before `f` is overwritten with its twin, which then says what the call returned.
      const pick = `$$.either(${f}, ${f} = $$.${find}(${f}))`;
      return `(${load}, ${mark}${v} = ${pick}.call(${v}, ${list()}), ${f} === undefined ? ${v} : ${mark}yield* ${v})`;
    });
  }

  private construct(node: NewExpression, context: Context): string {
    const { callee } = node;
    const view = callee.type === 'Identifier' && /^(Big)?(Int|Uint|Float)\d+(Clamped)?Array$/.test(callee.name);
    if (view || !context.twin) {
      return `(new ${this.value(callee, context)}(${this.arguments(node, context, view ? '$$.readAll' : '')}))`;
    }
    return this.pausing(
      context,
      (c, a) =>
        `(${c} = ${this.value(callee, context)}, ${a} = [${this.arguments(node, context)}], ${this.mark(node)}` +
        `$$.pausable(${c}) ? yield* $$.construct(${c}, ${a}, ${c}) : new ${c}(...${a}))`,
    );
  }
}
