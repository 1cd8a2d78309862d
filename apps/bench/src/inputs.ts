/** Real data from npm, for the benchmarks of values. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { parse } from 'acorn';

const { resolve } = createRequire(import.meta.url);

/** The data.json of @mdn/browser-compat-data. */
function compatText(): string {
  return readFileSync(resolve('@mdn/browser-compat-data'), 'utf8');
}

/** acorn's tree of the core of three.js, as JSON: that has no RegExp and no bigint. */
function treeText(): string {
  const source = readFileSync(resolve('three').replace(/[^/\\]+$/, 'three.core.js'), 'utf8');
  const tree = parse(source, { ecmaVersion: 'latest', sourceType: 'module' });
  return JSON.stringify(tree, (_, value) => (typeof value === 'bigint' || value instanceof RegExp ? null : value));
}

let facts: string[] | undefined;

/** A JSON array of about this many bytes, of what the compatibility data says about one browser and feature each. */
export function recordsText(bytes: number): string {
  if (facts === undefined) {
    const found: string[] = [];
    JSON.parse(compatText(), (key, value) => {
      if (key !== '__compat') return value;
      const { source_file: file, mdn_url: url, support } = value;
      for (const browser of Object.keys(support))
        found.push(JSON.stringify({ file, url, browser, support: support[browser] }));
    });
    facts = found;
  }
  const records: string[] = [];
  for (let length = 0; length < bytes; length += records[records.length - 1].length + 1) {
    records.push(facts[records.length % facts.length]);
  }
  return `[${records.join(',')}]`;
}

/** Both real inputs at full scale, and records of a size that follows the scale at any other. */
export function documents(scale: number, file: string | undefined): Record<string, string> {
  if (file !== undefined) return { input: readFileSync(file, 'utf8').replace(/^\ufeff/, '') };
  return scale === 1
    ? { 'compat data': compatText(), 'syntax tree': treeText() }
    : { records: recordsText(2e7 * scale) };
}
