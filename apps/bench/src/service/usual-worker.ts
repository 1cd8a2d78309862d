/** The tasks of usual-server.ts. */
import { readFileSync } from 'node:fs';
import { workerData as file } from 'piscina';
import { find, partAt } from './queries.js';

const MAX_ENTRIES = 10_000;

export interface Query {
  readonly version: number;
  readonly path: readonly string[];
  readonly text: string;
}

let loaded = 0;
let doc: unknown;
/** In the order of their last use. */
const searches = new Map<string, string>();

export function load(version: number): void {
  if (version <= loaded) return;
  doc = JSON.parse(readFileSync(file, 'utf8'));
  loaded = version;
  searches.clear();
}

export function data({ version, path }: Query): string | undefined {
  load(version);
  return JSON.stringify(partAt(doc, path));
}

export function search({ version, path, text }: Query): string | undefined {
  load(version);
  const part = partAt(doc, path);
  if (part === undefined) return undefined;
  const key = JSON.stringify([path, text]);
  const json = searches.get(key) ?? JSON.stringify(find(part, text));
  searches.delete(key);
  searches.set(key, json);
  if (searches.size > MAX_ENTRIES) searches.delete(searches.keys().next().value as string);
  return json;
}
