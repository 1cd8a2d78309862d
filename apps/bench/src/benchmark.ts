/** What every benchmark takes and gives. */

export interface Row {
  readonly subject: string;
  readonly workers: number;
  /** The median of the runs. */
  readonly value: number;
  readonly unit: string;
  /** What was measured, where a benchmark has several inputs or operations. */
  readonly case?: string;
  /** The least and the greatest of the runs. */
  readonly spread?: readonly [min: number, max: number];
  /** Printed beside the value, such as which case was the worst. */
  readonly note?: string;
}

export interface BenchOptions {
  /** How many interleaved runs each figure is the median of. */
  readonly runs: number;
  /** How long a run lasts, where the benchmark is free to choose. */
  readonly seconds: number;
  /** Multiplies the size of the workload: 10 shows growth, and a fraction makes a smoke test. */
  readonly scale: number;
  /** One of the benchmark's `modes`. */
  readonly mode: string;
  /** A file or folder to use in place of the benchmark's own inputs. */
  readonly input?: string;
  /** What `--shape`, `--workers`, `--file` and `--row` list, for the benchmarks that have such a choice. */
  readonly shapes?: readonly string[];
  readonly workers?: readonly number[];
  readonly files?: readonly string[];
  readonly rows?: readonly string[];
  /** The size of a term, in place of the benchmark's own. */
  readonly nodes?: number;
  /** Whether `--only` lets this subject run. */
  includes(subject: string): boolean;
}

export interface Benchmark {
  /** The first is the default. */
  readonly modes?: readonly string[];
  /** In place of the default of `--runs`, where a run takes long. */
  readonly runs?: number;
  /** Throws if a subject gives a wrong result. */
  run(options: BenchOptions): Promise<Row[]>;
  /** For a terminal, in place of a line for each row. */
  format?(rows: readonly Row[]): string;
}

/** A flag asks for something that the benchmark does not have. */
export class UsageError extends Error {}
