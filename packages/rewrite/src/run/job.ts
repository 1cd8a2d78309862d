/**
 * The main thread's part of a run. It has one store, and as a rule one round.
 *
 * A worker that fails may have had parts of any term in hand, and may have failed only for what other terms took of the
 * heap or of its stack. So the terms that were in flight get a round of their own, one at a time on one worker, and only
 * a failure there ends the run. That makes the results before a failure the same for any number of workers.
 */
import { setImmediate } from 'node:timers/promises';
import { createStore, HeapFullError, type Ref, type Store, type Term } from '@termheap/store';
import { loadCollector } from '../collectors.js';
import { joinChains } from '../compile/chains.js';
import { compile, operationIn } from '../compile/program.js';
import { Sorts } from '../compile/sorts.js';
import { specialise } from '../compile/specialise.js';
import { jobCount } from '../engine/board.js';
import { AbortError, TooDeepError } from '../errors.js';
import type { Settings } from '../options.js';
import { readSpec } from '../rec/read.js';
import { quote } from '../rec/scanner.js';
import { isSpec, type Spec, type SpecApplication } from '../rec/spec.js';
import { Printer } from './printer.js';
import { Round } from './round.js';
import { roomFor, Signature } from './signature.js';
import { STACK_MIB, type Team } from './team.js';

/** How many EVAL terms may be in the heap at once: one for each so many bytes of it, up to a limit. */
const BYTES_PER_TERM = 2 ** 16;
const MAX_WINDOW = 1024;

/** How a round works, and the EVAL term before which it ends. */
interface Plan {
  readonly workers: number;
  readonly window: number;
  readonly end: number;
}

export class Job {
  private readonly usual: Plan;
  private readonly totals = { rewrites: 0, seconds: 0, handedOver: 0 };
  private done = 0;

  static async create(source: string | URL | Spec, settings: Settings, team: Team): Promise<Job> {
    const original = isSpec(source) ? source : await readSpec(source, settings);
    const sorts = new Sorts(original);
    const { workers, maxBytes } = settings;
    const specialised = specialise(original, sorts);
    const spec = workers > 1 ? joinChains(specialised) : specialised;
    const store = createStore({
      collector: await loadCollector(settings.collector),
      maxBytes,
      maxThreads: workers + 1,
      maxTickets: jobCount(workers, MAX_WINDOW),
      maxSymbols: roomFor(spec.symbols),
    });
    return new Job(spec, settings, team, store, new Signature(store, spec, sorts, maxBytes));
  }

  private constructor(
    private readonly spec: Spec,
    private readonly settings: Settings,
    private readonly team: Team,
    private readonly store: Store,
    private readonly signature: Signature,
  ) {
    const window = Math.min(MAX_WINDOW, Math.ceil(settings.maxBytes / BYTES_PER_TERM));
    this.usual = { workers: settings.workers, window, end: spec.terms.length };
  }

  async *terms(): AsyncGenerator<Term, void> {
    const { termOf } = this.store.raw;
    for await (const batch of this.batches(true)) for (const result of batch) yield termOf(result);
  }

  async *text(): AsyncGenerator<Uint8Array, void> {
    const { symbols, terms } = this.spec;
    const { layout } = this.signature;
    const printer = new Printer(this.store.raw.words, symbols, layout);
    for await (const batch of this.batches(false)) {
      for (const result of batch) {
        const { sort } = layout.forms[(terms[this.done] as SpecApplication).symbol.index];
        for (const piece of printer.line(result, sort)) {
          yield piece;
          // A writer may never wait, and timers must get their turn: one of them may be the signal's.
          await setImmediate();
          this.checkSignal();
        }
      }
      const rest = printer.take();
      if (rest.length > 0) yield rest;
    }
  }

  /** Each batch has the results that are ready. A result is borrowed until the next one is asked for. */
  private async *batches(asTerms: boolean): AsyncGenerator<Iterable<Ref>, void> {
    const { store, usual, settings } = this;
    settings.onProgress?.({ done: 0, total: usual.end });
    for (let plan = usual; this.done < usual.end; ) {
      this.checkSignal();
      const round = this.begin(plan, asTerms);
      let failure: Error | undefined;
      while (!round.isOver && !failure) {
        failure = this.issue(round);
        if (!failure) await round.wait();
        this.checkSignal();
        failure ??= this.team.failure;
        yield this.ready(round);
      }
      const totals = round.board.totals();
      for (const name of ['rewrites', 'seconds', 'handedOver'] as const) this.totals[name] += totals[name];
      plan = failure && !round.isOver ? this.planAfter(failure, round) : usual;
      if (this.done < usual.end) await this.replaceWorkers(plan.workers);
    }
    settings.onStats?.({ ...this.totals, terms: this.done, peakBytes: store.stats().peakBytes });
  }

  private begin({ workers, window, end }: Plan, asTerms: boolean): Round {
    const { spec, signature, settings } = this;
    const round = new Round(this.store, this.team, signature, spec.terms.slice(this.done, end), window);
    const options = { parallel: workers > 1, counting: settings.onStats !== undefined };
    round.assign(compile(spec, signature.layout, options), settings.maxBytes, asTerms);
    return round;
  }

  /** A full heap is the round's failure, whichever thread meets it. */
  private issue(round: Round): Error | undefined {
    try {
      round.issue();
      return undefined;
    } catch (error) {
      if (error instanceof HeapFullError) return error;
      throw error;
    }
  }

  private *ready(round: Round): Generator<Ref> {
    for (let result = round.take(); result !== undefined; result = round.take()) {
      try {
        yield result;
      } finally {
        this.store.raw.release(result);
      }
      this.done++;
      this.settings.onProgress?.({ done: this.done, total: this.usual.end });
      if (this.done < this.usual.end) this.checkSignal();
    }
  }

  /** Throws the failure, unless other terms or other workers may be the cause of it. */
  private planAfter(error: Error & { code?: unknown }, { inFlight, board }: Round): Plan {
    const failure = this.explain(error);
    const lacksRoom = failure instanceof HeapFullError || failure instanceof TooDeepError;
    const mayPass = lacksRoom && (inFlight > 1 || (board.workers > 1 && error.code !== 'ERR_TOO_DEEP'));
    if (!mayPass) throw failure;
    return { workers: 1, window: 1, end: this.done + inFlight };
  }

  /** Frees all that the old workers had. The results that were handed out stay. */
  private async replaceWorkers(count: number): Promise<void> {
    const { team, store } = this;
    const { threadIds } = team;
    await team.stop();
    this.checkSignal();
    team.start(count);
    for (const threadId of threadIds) store.reap(threadId);
    store.repair({ tickets: [] });
  }

  private checkSignal(): void {
    const { signal } = this.settings;
    if (signal?.aborted) throw new AbortError(`aborted in EVAL term ${this.done + 1} of ${this.usual.end}.`, signal);
  }

  /** An error from a worker has lost its class on the way. */
  private explain(error: Error & { code?: unknown }): Error {
    if (error.code === 'ERR_HEAP_FULL') return new HeapFullError(error.message);
    if (error.name !== 'RangeError' || !/call stack/.test(error.message)) return error;
    const symbol = this.spec.symbols[operationIn(error.stack ?? '') ?? -1];
    const calls = symbol ? `calls, the last to ${quote(symbol.name)},` : 'calls';
    return new TooDeepError(
      `too deep: nested ${calls} have filled a stack of ${STACK_MIB} MiB. The rules may not terminate.`,
    );
  }
}
