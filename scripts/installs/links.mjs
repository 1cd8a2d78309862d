// Finds the links that do not work in an installed package. It reads Markdown with a real parser, which the packing does not.
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { marked } from 'marked';

function tokensOf(file) {
  const tokens = [];
  marked.walkTokens(marked.lexer(readFileSync(file, 'utf8')), (token) => void tokens.push(token));
  return tokens;
}

function targetsOf({ type, href, text }) {
  if (type === 'html') return Array.from(text.matchAll(/\b(?:href|src)=["']([^"']*)/g), (match) => match[1]);
  return type === 'link' || type === 'image' ? [href] : [];
}

/** As GitHub and editors name them. */
function anchorsOf(file) {
  const headings = tokensOf(file).filter(({ type }) => type === 'heading');
  return headings.map(({ text }) =>
    text
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function faultOf(folder, page, href) {
  const [path, anchor] = href.split('#');
  const target = path ? resolve(dirname(page), decodeURI(path)) : page;
  if (relative(folder, target).split(sep)[0] === '..') return 'leaves the package';
  if (!existsSync(target)) return 'leads to no file';
  const file = statSync(target).isDirectory() ? join(target, 'README.md') : target;
  return anchor && file.endsWith('.md') && !anchorsOf(file).includes(anchor) ? 'leads to no heading' : undefined;
}

export function brokenLinks(folder) {
  const pages = readdirSync(folder, { recursive: true }).filter((file) => /^(?!.*node_modules).*\.md$/.test(file));
  return pages.flatMap((page) =>
    tokensOf(join(folder, page))
      .flatMap(targetsOf)
      .filter((href) => !/^[a-z]+:/i.test(href))
      .flatMap((href) => {
        const fault = faultOf(folder, join(folder, page), href);
        return fault ? [`${page}: ${href} ${fault}`] : [];
      }),
  );
}
