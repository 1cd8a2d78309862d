import { writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { Argument, Command, InvalidArgumentError } from 'commander';
import { UsageError } from './benchmark.js';
import { benchmarks as registered } from './registry.js';
import { formatTable } from './table.js';

const benchmarks: typeof registered = { ...registered, growth: () => import('./growth/index.js') };

interface Flags {
  readonly runs?: number;
  readonly seconds: number;
  readonly scale: number;
  readonly mode?: string;
  readonly input?: string;
  readonly chart?: string;
  readonly only?: string[];
  readonly shape?: string[];
  readonly workers?: number[];
  readonly nodes?: number;
  readonly file?: string[];
  readonly row?: string[];
  readonly json?: boolean;
}

function positive(text: string): number {
  const value = Number(text);
  if (!(value > 0 && Number.isFinite(value))) throw new InvalidArgumentError('It must be a positive number.');
  return value;
}

function whole(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a positive whole number.');
  return Number(text);
}

function list(text: string): string[] {
  return [...new Set(text.split(','))];
}

/** npm runs scripts in the package's folder, and says where the user was. */
function usersPath(path: string): string {
  return resolve(process.env.INIT_CWD ?? '', path);
}

async function run(name: string, flags: Flags, command: Command): Promise<void> {
  const { benchmark } = await benchmarks[name]();
  const modes = benchmark.modes ?? ['default'];
  const mode = flags.mode ?? modes[0];
  if (!modes.includes(mode)) command.error(`error: the modes of ${name} are ${modes.join(', ')}.`);
  const rows = await benchmark.run({
    runs: Math.ceil(flags.runs ?? benchmark.runs ?? 5),
    seconds: flags.seconds,
    scale: flags.scale,
    mode,
    input: flags.input && usersPath(flags.input),
    shapes: flags.shape,
    workers: flags.workers,
    nodes: flags.nodes,
    files: flags.file,
    rows: flags.row,
    includes: (subject) => flags.only?.includes(subject) ?? true,
  });
  if (rows.length === 0) command.error(`error: --only names no subject of ${name}.`);
  console.log((benchmark.format ?? formatTable)(rows));
  if (flags.json) console.log(JSON.stringify({ rows, peakBytes: process.resourceUsage().maxRSS * 1024 }));
  if (flags.chart) await writeFile(usersPath(flags.chart), (await import('./chart.js')).drawChart(rows));
}

await new Command('npm run bench --')
  .addArgument(new Argument('<name>', 'the benchmark').choices(Object.keys(benchmarks)))
  .option('--mode <mode>', 'a variant of the workload')
  .option('--only <subjects>', 'subjects, separated by commas', list)
  .option('--shape <shapes>', 'shapes: kinds, or kinds with a size, such as mixed,list,2/63', list)
  .option('--workers <counts>', 'shapes, latency, service, map: numbers of workers, such as 1,2', (text) =>
    list(text).map(whole),
  )
  .option('--nodes <n>', 'shapes, latency: the size of a term', whole)
  .option('--file <files>', 'share, formats, service: real files, such as records,text', list)
  .option('--row <rows>', 'share, formats: operations, such as json-in,view', list)
  .option('--runs <n>', 'interleaved runs of each subject (default: 5, and 3 for service)', positive)
  .option('--seconds <s>', 'the length of a run', positive, 0.3)
  .option('--scale <factor>', 'multiplies the size of the workload', positive, 1)
  .option('--input <path>', "a file or folder in place of the benchmark's own inputs")
  .option('--chart <file.svg>', 'draw the figures')
  .option('--json', 'end with one line of JSON')
  .showHelpAfterError()
  .exitOverride((error) => process.exit(error.exitCode === 0 ? 0 : 2))
  .action(run)
  .parseAsync()
  .catch((error: Error) => {
    console.error(`error: ${error.message}`);
    process.exit(error instanceof UsageError ? 2 : 1);
  });
