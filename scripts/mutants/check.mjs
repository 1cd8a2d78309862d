// One search of a package's tests: surveyed once as it is, and then run on mutants.
import { basename } from 'node:path';
import { inspect } from 'node:util';
import { hashOf } from './cache.mjs';
import { buildProgram, Execution, Exhaustive, parseModule, readProgram, Sampling, settingsOf, Tally } from './kit.mjs';
import { GapSearch, probe, SURVEY, SurveyRun, UNMUTATED } from './probe.mjs';

/** Work is counted in accesses to memory, so that no verdict depends on time. Setting a run up counts as this many. */
const SET_UP = 200;
/** A mutant is tried with 0, 1, ... preemptions up to this many, and then with all that the test allows. */
const DEEPENING = 3;

const show = (value) =>
  inspect(value, { depth: 9, breakLength: Infinity, compact: true, maxArrayLength: null, maxStringLength: null });

/** A module's text without the scenarios that this one does not use, so that editing those keeps its results. */
function textFor(scenario, text) {
  const unused = ({ declaration }) => {
    const name = declaration?.type === 'FunctionDeclaration' && declaration.id?.name;
    return name && name !== scenario && text.split(`${name}(`).length === 2;
  };
  const kept = parseModule(text).body.filter((node) => node.type !== 'ExportNamedDeclaration' || !unused(node));
  return kept.map(({ start, end }) => text.slice(start, end));
}

/** The searches for one mutant, cheapest first. A split differs only when preempted, so the focused ones cover it. */
function passesUpTo(most, split) {
  const levels = [...Array(Math.min(most, DEEPENING)).keys(), most];
  const focused = levels.map((preemptions) => ({ preemptions, focused: true }));
  if (split) return focused.slice(1);
  return [focused[0], ...levels.flatMap((preemptions, i) => [...focused.slice(i + 1, i + 2), { preemptions }])];
}

/** Loads each scenario module once, with the mutants woven in. */
export class Programs {
  files = new Map();
  loaded = new Map();

  /** `modules` maps a URL to `{ mutants, woven() }`. */
  constructor(modules) {
    this.modules = modules;
  }

  filesOf(url) {
    if (!this.files.has(url)) this.files.set(url, [...readProgram(url).values()]);
    return this.files.get(url);
  }

  mutantsIn(url) {
    return this.filesOf(url).flatMap((file) => this.modules.get(file.url)?.mutants ?? []);
  }

  load(url, tolerate = []) {
    const key = show([url, tolerate]);
    if (!this.loaded.has(key)) {
      const files = readProgram(url);
      for (const file of files.values()) file.text = this.modules.get(file.url)?.woven() ?? file.text;
      // A swap copies the statement that it moves.
      this.loaded.set(key, buildProgram(files, [], tolerate, true));
    }
    return this.loaded.get(key);
  }
}

export class Check {
  constructor({ url, options }, programs, cache) {
    const { scenario = 'default', args = [], maxSchedules: _, ...bounds } = options;
    Object.assign(this, { url, options, programs, cache });
    this.name = `${basename(url)} ${scenario} ${show(args)} ${show(bounds)}`;
    this.mutants = programs.mutantsIn(url);
    const [entry, ...imported] = programs.filesOf(url);
    const texts = [textFor(scenario, entry.original), imported.map(({ original }) => original)];
    this.hash = hashOf(
      show(options),
      texts,
      this.mutants.map(({ name }) => name),
    );
    /** `failure` or `sites` from the survey, and by a mutant's name what came of it. */
    this.known = cache.read(this.hash);
  }

  async load() {
    this.settings ??= settingsOf(await this.programs.load(this.url, this.options.tolerate), this.options);
  }

  /** Runs the whole search with no mutant. One that fails then can catch nothing. */
  async survey() {
    await this.load();
    const counts = new Map(this.mutants.map(({ id }) => [id, { reached: 0, written: 0, read: 0 }]));
    const known = { schedules: 0, work: 0, sites: new Map(), verdicts: new Map() };
    probe.active = SURVEY;
    for (const run of this.runs(this.settings, SurveyRun, new Exhaustive())) {
      known.failure = run.problem?.reason;
      if (run.problem !== undefined) break;
      known.schedules++;
      known.work += SET_UP + run.accesses;
      const { written, read } = run.meetings();
      for (const id of run.reached) counts.get(id).reached++;
      for (const id of written) counts.get(id).written++;
      for (const id of read) counts.get(id).read++;
    }
    probe.active = UNMUTATED;
    for (const { id, name } of this.mutants) if (counts.get(id).reached > 0) known.sites.set(name, counts.get(id));
    this.known = known;
    this.save();
  }

  save() {
    this.cache.write(this.hash, this.known);
  }

  reaches(mutant) {
    return this.known.failure === undefined && this.known.sites.has(mutant.name);
  }

  /** The schedules that may show a mutant, for each unit of work. It is 0 if none can. */
  promise(mutant) {
    if (!this.reaches(mutant)) return 0;
    const { reached, written, read } = this.known.sites.get(mutant.name);
    const { preemptions = 2, kills = 0, stalls = 0 } = this.options;
    // A word that one thread has to itself behaves the same however it is accessed.
    const telling = { plain: written + read, split: preemptions > 0 ? written : 0, swap: reached }[mutant.kind];
    return (telling * (mutant.kind === 'swap' && kills + stalls > 0 ? 4 : 1)) / this.known.work;
  }

  /** Yields the work of each schedule that the mutant passes. Returns the problem, if there is one. */
  *attack(mutant) {
    const { settings } = this;
    const split = mutant.kind === 'split';
    // Only a death can come between two plain writes.
    const most = mutant.allPlain && settings.kills + settings.stalls === 0 ? 0 : settings.preemptions;
    const setUp = (stage) => {
      settings.setUp(stage);
      // The step that a split adds is not the fault to be found.
      if (split) stage.bounds.clear();
    };
    const sampled = this.options.seed !== undefined;
    for (const { preemptions, focused } of sampled ? [settings] : passesUpTo(most, split)) {
      const limits = { ...settings, setUp, preemptions };
      for (const run of this.runs(limits, Execution, focused ? new GapSearch(limits, split) : new Exhaustive())) {
        if (run.problem !== undefined) return `${run.problem.kind}: ${run.problem.reason.split('\n')[0]}`;
        yield SET_UP + run.accesses;
      }
    }
    return undefined;
  }

  *runs(settings, Run, exhaustive) {
    const { seed, maxSchedules = seed === undefined ? 1e6 : 1000 } = this.options;
    const sampled = seed !== undefined;
    const strategy = sampled ? new Sampling(seed, settings.preemptions, settings.kills + settings.stalls) : exhaustive;
    const limits = sampled ? { ...settings, preemptions: Infinity, reduce: false } : settings;
    const tally = new Tally();
    for (let count = 0; count < maxSchedules; count++) {
      strategy.run = new Run(limits, strategy, tally);
      probe.gap = 'shut';
      yield strategy.run.run();
      if (!strategy.advance()) return;
    }
  }
}
