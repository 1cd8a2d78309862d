// @ts-check
// Writes the text of docs/reference.md from the store's declarations and their doc comments.
import ts from 'typescript';
import { checker, ENTRIES, exportsOf, isOurs, membersOf, resolveAlias } from './declarations.mjs';

const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

/** @param {ts.Node} node */
const print = (node) =>
  printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()).replace(/^(export )?(declare )?/, '');

/**
 * A method of Term takes its type from `this`, to keep the class covariant. To a caller that is the class's own `T`.
 * @param {ts.Node} node
 */
function printMember(node) {
  const text = print(node);
  if (!text.includes('(this: Term<U>')) return text;
  return text
    .replace(/this: Term<U>(, )?/, '')
    .replace(/^(\w+)(?:<U>|(<)U, )/, '$1$2')
    .replace(/\bU\b/g, 'T');
}

/** @param {string[]} lines */
const code = (lines) => `\`\`\`ts\n${lines.join('\n')}\n\`\`\``;

/** @param {ts.Symbol} symbol */
const declarationsOf = (symbol) => symbol.declarations ?? [];

/**
 * The doc comments of some declarations, which are Markdown already.
 * @param {readonly ts.Node[]} nodes
 */
function commentOf(nodes) {
  const comments = nodes.flatMap((node) => ts.getJSDocCommentsAndTags(node).filter(ts.isJSDoc).slice(-1));
  const texts = comments.map((comment) => comment.getText().replace(/^\/\*\*|\*\/$|^[ \t]*\*(?!\/) ?/gm, ''));
  return [...new Set(texts.map((text) => text.trim()))].join('\n\n');
}

/**
 * A class or an interface without its members, which get headings of their own; anything else whole.
 * @param {ts.Declaration} node
 */
function signatureOf(node) {
  if (ts.isVariableDeclaration(node)) return `const ${print(node)};`;
  if (!ts.isClassDeclaration(node) && !ts.isInterfaceDeclaration(node)) return print(node);
  const parameters = node.typeParameters ? `<${node.typeParameters.map(print).join(', ')}>` : '';
  const heritage = (node.heritageClauses ?? []).map((clause) => ` ${print(clause).trim()}`).join('');
  const head = `${ts.isClassDeclaration(node) ? 'class' : 'interface'} ${node.name?.text}${parameters}${heritage}`;
  const unnamed = [...node.members].filter((member) => !member.name && !print(member).startsWith('private'));
  return unnamed.length === 0
    ? head
    : [`${head} {`, ...unnamed.map((member) => `    ${print(member)}`), '}'].join('\n');
}

/** A class or an interface with more starts with a list of them. */
const MANY_MEMBERS = 5;

/**
 * @param {string} owner
 * @param {string} member
 */
const linkTo = (owner, member) => `[\`${member}\`](#${(owner + member).toLowerCase().replace(/\W/g, '')})`;

/**
 * @param {string} name
 * @param {ts.Symbol} symbol
 * @param {Set<ts.Node>} exported The declarations that have a section, so that their heirs need not repeat them.
 */
function sectionOf(name, symbol, exported) {
  const nodes = declarationsOf(symbol);
  const members = membersOf(symbol).filter(
    ({ declarations: [{ parent }] }) => nodes.some((node) => node === parent) || !exported.has(parent),
  );
  return [
    `### ${name}`,
    code(nodes.map(signatureOf)),
    commentOf(nodes),
    members.length > MANY_MEMBERS ? members.map((member) => linkTo(name, member.name)).join(', ') : '',
    ...members.flatMap((member) => [
      `#### ${name}${member.name[0] === '[' ? `\\${member.name}` : `.${member.name}`}`,
      code(member.declarations.map(printMember)),
      commentOf(member.declarations),
    ]),
  ];
}

/**
 * The types that the signatures of the exports name, and that are not exported themselves.
 * @param {ts.Symbol[]} symbols
 */
function unexportedTypes(symbols) {
  const found = new Set(symbols);
  /** @param {ts.Node} node */
  const visit = (node) => {
    const named = ts.isTypeReferenceNode(node) && checker.getSymbolAtLocation(node.typeName);
    const symbol = named && resolveAlias(named);
    if (symbol && !(symbol.flags & ts.SymbolFlags.TypeParameter) && declarationsOf(symbol).every(isOurs)) {
      found.add(symbol);
    }
    ts.forEachChild(node, visit);
  };
  for (const symbol of symbols) {
    for (const node of [...declarationsOf(symbol), ...membersOf(symbol).flatMap((each) => each.declarations)])
      visit(node);
  }
  return [...found].slice(symbols.length).sort((a, b) => a.name.localeCompare(b.name, 'en'));
}

/**
 * @param {string} name
 * @param {ts.Symbol} symbol
 */
function groupOf(name, symbol) {
  if (symbol.flags & (ts.SymbolFlags.Function | ts.SymbolFlags.Variable)) return 'Functions';
  if (symbol.flags & ts.SymbolFlags.Class) return name.endsWith('Error') ? 'Errors' : 'Classes';
  return symbol.flags & ts.SymbolFlags.Interface ? 'Interfaces' : 'Types';
}

export function referencePage() {
  const entries = ENTRIES.filter(({ specifier }) => /^@termheap\/store($|\/)/.test(specifier));
  const all = entries
    .flatMap(({ specifier, types }) => [...exportsOf(types)].map(([name, symbol]) => ({ specifier, name, symbol })))
    .sort((a, b) => a.name.localeCompare(b.name, 'en'));
  const exported = new Set(all.flatMap(({ symbol }) => declarationsOf(symbol)));
  const groups = ['Functions', 'Classes', 'Interfaces', 'Types', 'Errors'].map((title) => ({
    title,
    items: all.filter(({ name, symbol }) => groupOf(name, symbol) === title),
  }));
  const blocks = [
    '# API',
    '<!-- Generated from the doc comments by `npm run api:update`. Edit those, not this page. -->',
    'Every export of `@termheap/store`. [The store](store.md) shows how they work together.',
    groups
      .map(
        ({ title, items }) =>
          `- **${title}:** ${items.map(({ name }) => `[${name}](#${name.toLowerCase()})`).join(', ')}`,
      )
      .join('\n'),
    ...groups.flatMap(({ title, items }) => [
      `## ${title}`,
      ...items.flatMap(({ specifier, name, symbol }) => {
        const [heading, ...rest] = sectionOf(name, symbol, exported);
        return [heading, specifier === '@termheap/store' ? '' : `Import it from \`${specifier}\`.`, ...rest];
      }),
    ]),
    '## Types that are not exported',
    'The signatures above name these. The compiler works them out, so a program need not.',
    ...unexportedTypes([...new Set(all.map(({ symbol }) => symbol))]).flatMap((symbol) => [
      `### ${symbol.name}`,
      code(declarationsOf(symbol).map(signatureOf)),
      commentOf(declarationsOf(symbol)),
    ]),
  ];
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}
