// Makes the mutants of some packages, judges them, and holds the survivors against each package's list.
import { readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { setFlagsFromString } from 'node:v8';
import { Cache, filesIn } from './cache.mjs';
import { Check, Programs } from './check.mjs';
import { discover } from './discover.mjs';
import { HARMLESS, readHarmless } from './harmless.mjs';
import { judge } from './judge.mjs';
import { parseModule } from './kit.mjs';
import { mutantsOf, Writes } from './sites.mjs';
import { weave } from './weave.mjs';

/** The work that a mutant gets at an effort of 1. One that is listed as harmless is expected to use all of its share. */
const BUDGET = 1_000_000;
const HARMLESS_SHARE = 1 / 50;

/** Every module of the targets, by URL. Its mutants are numbered from 1 across all of them. */
function modulesOf(targets) {
  const modules = targets.flatMap((target) =>
    filesIn(join(target.folder, 'dist'), target.files).map((file) => {
      const path = realpathSync(join(target.folder, 'dist', file));
      const original = readFileSync(path, 'utf8');
      return {
        target,
        name: file.replace(/\.js$/, ''),
        url: pathToFileURL(path).href,
        original,
        tree: parseModule(original),
      };
    }),
  );
  let id = 0;
  for (const target of targets) {
    const visible = modules.filter((module) => module.target === target || target.uses?.includes(module.target.name));
    const writes = new Writes(visible.map(({ tree }) => tree));
    for (const module of modules.filter((each) => each.target === target)) {
      module.mutants = mutantsOf(module, writes).map((mutant) => ({
        ...mutant,
        target,
        id: ++id,
        name: `${target.name}/${mutant.key}`,
      }));
      module.woven = () => (module.mutants.length > 0 ? weave(module, module.mutants) : undefined);
    }
  }
  return new Map(modules.map((module) => [module.url, module]));
}

/** Whether a filter is the name, or its start up to a slash or a space. The name of one mutant picks it alone. */
function picks(filter, name) {
  return name === filter || (name.startsWith(filter) && /^[/ ][^#]/.test(name.slice(filter.length)));
}

async function checksOf(target, programs, cache, { log, detail }) {
  const checks = [];
  for (const search of discover(target.folder, cache)) {
    if (search.refusal !== undefined) {
      log(`left out     a search of ${search.url}: ${search.refusal}`);
      continue;
    }
    const check = new Check(search, programs, cache);
    if (check.known === undefined) {
      const before = process.cpuUsage();
      await check.survey();
      const { user, system } = process.cpuUsage(before);
      detail(
        `surveyed     ${check.name}: ${check.known.schedules} schedules, ${Math.round((user + system) / 1000)} ms`,
      );
      await setImmediate();
    }
    if (check.known.failure === undefined) checks.push(check);
    else log(`left out     ${check.name} fails with no mutant: ${check.known.failure}`);
  }
  return checks;
}

/**
 * A target is `{ name, folder, files, uses?, checkedBy?, effort? }`: `files` picks from its `dist`, `uses` names the targets
 * whose functions it calls, and `checkedBy` those whose searches count besides its own. `effort` multiplies the work on its
 * mutants that are not listed as harmless. Returns a row of counts for each.
 */
export async function runMutants(
  targets,
  { filters = [], effort = 1, list = false, cacheFolder, log, detail = () => {} },
) {
  // As `explore` does, for speed.
  setFlagsFromString('--no-allocation-site-pretenuring');
  setFlagsFromString('--no-turbo-inlining');
  const modules = modulesOf(targets);
  const all = [...modules.values()].flatMap(({ mutants }) => mutants);
  const idle = filters.find((filter) => !all.some(({ name }) => picks(filter, name)));
  if (idle !== undefined) throw new Error(`No mutant's name starts with '${idle}'. --list shows the names.`);
  const isPicked = (name) => filters.length === 0 || filters.some((filter) => picks(filter, name));
  const cache = new Cache(cacheFolder);
  const programs = new Programs(modules);
  const surveyed = new Map();
  const rows = [];
  for (const target of targets) {
    const mutants = all.filter((mutant) => mutant.target === target && isPicked(mutant.name));
    if (list) for (const { name, line } of mutants) log(`${name}    (${line})`);
    if (list || (mutants.length === 0 && filters.length > 0)) continue;
    const harmless = readHarmless(target.folder);
    const row = { package: target.name, made: mutants.length, caught: 0, harmless: 0, unexplained: 0, stale: 0 };
    const stale = (key, why) => {
      row.stale++;
      log(`STALE        ${target.name}/${HARMLESS}: ${key}\n             ${why}`);
    };
    for (const key of harmless) {
      if (isPicked(`${target.name}/${key}`) && !mutants.some((mutant) => mutant.key === key))
        stale(key, 'there is no such mutant');
    }
    const checks = [];
    for (const checker of targets.filter((each) => each === target || target.checkedBy?.includes(each.name))) {
      if (!surveyed.has(checker)) surveyed.set(checker, await checksOf(checker, programs, cache, { log, detail }));
      checks.push(...surveyed.get(checker));
    }
    for (const mutant of mutants) {
      const listed = harmless.has(mutant.key);
      const share = listed ? HARMLESS_SHARE : (target.effort ?? 1);
      const { caught, survived } = await judge(mutant, checks, effort * BUDGET * share);
      const verdict = caught ? 'caught' : listed ? 'harmless' : 'unexplained';
      row[verdict]++;
      const text = `${mutant.name}\n             ${mutant.line}: ${caught ?? survived}`;
      if (verdict === 'unexplained') log(`UNEXPLAINED  ${text}`);
      else detail(`${verdict.padEnd(13)}${text}`);
      if (caught && listed) stale(mutant.key, `it is caught by ${caught}`);
      await setImmediate();
    }
    rows.push(row);
  }
  return rows;
}
