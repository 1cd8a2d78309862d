/** The service's queries on a plain value: what the usual server runs, and what both servers' answers are checked against. */
const MAX_MATCHES = 100;

export type Container = Readonly<Record<string, unknown>>;

export const isContainer = (value: unknown): value is Container => typeof value === 'object' && value !== null;

export function partAt(doc: unknown, path: readonly string[]): unknown {
  return path.reduce((part, key) => (isContainer(part) && Object.hasOwn(part, key) ? part[key] : undefined), doc);
}

/** The paths of some strings below `root` that contain `text`. */
export function find(root: unknown, text: string): string[] {
  const matches: string[] = [];
  const pending: [Container, string][] = isContainer(root) ? [[root, '']] : [];
  while (pending.length > 0 && matches.length < MAX_MATCHES) {
    const [part, path] = pending.pop() as [Container, string];
    for (const key in part) {
      const value = part[key];
      if (isContainer(value)) pending.push([value, `${path}/${key}`]);
      else if (typeof value === 'string' && value.includes(text)) matches.push(`${path}/${key}`);
    }
  }
  return matches.slice(0, MAX_MATCHES);
}
