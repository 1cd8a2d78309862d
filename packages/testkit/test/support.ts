import { type ExploreOptions, explore } from '../dist/index.js';

export function scenarios(name: string): URL {
  return new URL(`./scenarios/${name}.mjs`, import.meta.url);
}

/** Explores a scenario that takes a `report` function among its arguments, and returns what it reported, sorted. */
export async function outcomes(
  module: URL,
  options: (report: (outcome: string) => void) => ExploreOptions,
): Promise<string[]> {
  const seen = new Set<string>();
  await explore(
    module,
    options((outcome) => void seen.add(outcome)),
  );
  return [...seen].sort();
}
