/** Measures the rows that are asked for on each real file. A row's case is `FILE: ROW`. */
import { type BenchOptions, type Row, UsageError } from '../benchmark.js';
import { chooseFiles, resize } from '../inputs.js';
import { sample, summarise } from '../measure.js';
import { createStores } from '../stores.js';
import { Plain, Stored } from './forms.js';
import { type Baseline, OPERATIONS } from './operations.js';
import { bytesWithReaders, parsedBytes, READERS, storedBytes } from './sizes.js';
import { caseOf, GROWTH, HEAP_SHARE, partsOf, SPEED_SHARE, withMeans } from './summary.js';

const ALL_ROWS = [...Object.keys(OPERATIONS), 'heap', 'readers', 'bytes'];

function chooseRows(defaults: readonly string[], { rows = defaults }: BenchOptions): readonly string[] {
  if (rows.includes('all')) return ALL_ROWS;
  if (rows.every((row) => ALL_ROWS.includes(row))) return rows;
  throw new UsageError(`the rows are ${ALL_ROWS.join(', ')}, or all.`);
}

async function weigh(file: string, names: readonly string[], plain: Plain, all: readonly Stored[]): Promise<Row[]> {
  const rows: Row[] = [];
  function add(name: string, subject: string, bytes: number, workers = 1): number {
    rows.push({ case: caseOf(file, name), subject, workers, unit: 'MB', value: bytes / 1e6 });
    return bytes;
  }
  const engineBytes = names.includes('heap') ? add('heap', 'objects', parsedBytes(plain)) : undefined;
  if (names.includes('bytes')) add('bytes', 'JSON', plain.buffer.length);
  for (const stored of all) {
    const subject = stored.store.handle.collector;
    if (engineBytes !== undefined) {
      const value = add('heap', subject, storedBytes(stored)) / engineBytes;
      rows.push({ case: caseOf(file, 'heap'), subject, workers: 1, unit: HEAP_SHARE, value });
    }
    if (names.includes('readers')) add('readers', subject, await bytesWithReaders(stored), READERS);
    if (names.includes('bytes')) {
      add('binary bytes', subject, stored.binary().length);
      add('aterm bytes', subject, stored.atermBytes());
    }
  }
  return rows;
}

async function time(
  file: string,
  names: readonly string[],
  all: readonly Stored[],
  options: BenchOptions,
): Promise<Row[]> {
  const seconds = options.seconds / 3;
  // Rows that are held against the same thing share its runs.
  const trials = new Map<Baseline | string, () => number>();
  function enter(key: Baseline | string, prepare: () => () => number): number {
    if (!trials.has(key)) trials.set(key, prepare());
    return [...trials.keys()].indexOf(key);
  }
  const lines = names
    .filter((name) => name in OPERATIONS)
    .flatMap((name) =>
      all.map((stored) => {
        const subject = stored.store.handle.collector;
        const { unit, beside } = OPERATIONS[name];
        const entry = (row: string) => ({
          row,
          subject,
          trial: enter(`${row} ${subject}`, () => OPERATIONS[row].prepare(stored, seconds)),
        });
        const base =
          typeof beside === 'object'
            ? { row: name, subject: beside.subject, trial: enter(beside, () => beside.prepare(stored.plain, seconds)) }
            : beside === undefined
              ? undefined
              : entry(beside);
        return { unit, base, own: entry(name) };
      }),
    );
  const results = (await sample([...trials.values()], options.runs)).map(summarise);
  const rows = lines.flatMap(({ unit, base, own }): Row[] => {
    const rowOf = ({ row, subject, trial }: typeof own): Row => ({
      case: caseOf(file, row),
      subject,
      workers: 1,
      unit,
      ...results[trial],
    });
    if (base === undefined) return [rowOf(own)];
    const value = results[base.trial].value / results[own.trial].value;
    return [rowOf(base), rowOf(own), { ...rowOf(own), unit: SPEED_SHARE, value, spread: undefined }];
  });
  return [...new Map(rows.map((row) => [`${row.case} ${row.subject} ${row.unit}`, row])).values()];
}

async function measureText(
  file: string,
  text: string,
  names: readonly string[],
  options: BenchOptions,
): Promise<Row[]> {
  const plain = new Plain(Buffer.from(text));
  const all = createStores(options).map((store) => new Stored(store, plain));
  try {
    return [...(await weigh(file, names, plain, all)), ...(await time(file, names, all, options))];
  } finally {
    for (const { store } of all) store.close();
  }
}

export async function measureDocuments(defaults: readonly string[], options: BenchOptions): Promise<Row[]> {
  const names = chooseRows(defaults, options);
  const rows: Row[] = [];
  for (const [file, read] of chooseFiles(options)) {
    rows.push(...(await measureText(file, resize(read(), options.scale), names, options)));
  }
  return withMeans(rows);
}

/** Each file and its first tenth. With `--scale 10`, that is ten copies and one. */
export async function measureGrowth(defaults: readonly string[], options: BenchOptions): Promise<Row[]> {
  const names = chooseRows(defaults, options);
  const rows: Row[] = [];
  for (const [file, read] of chooseFiles(options)) {
    const text = read();
    const texts = [resize(text, options.scale / 10), resize(text, options.scale)];
    const small = await measureText(`${file} 1x`, texts[0], names, options);
    const large = await measureText(`${file} 10x`, texts[1], names, options);
    const factor = Buffer.byteLength(texts[1]) / Buffer.byteLength(texts[0]);
    for (const [i, row] of large.entries()) {
      if (row.unit === SPEED_SHARE || row.unit === HEAP_SHARE) continue;
      // The other units are for one byte or one call already.
      const value = row.value / small[i].value / (row.unit === 'ms' || row.unit === 'MB' ? factor : 1);
      rows.push(small[i], row, {
        ...row,
        case: caseOf(file, partsOf(row).name),
        unit: GROWTH,
        value,
        spread: undefined,
      });
    }
  }
  return withMeans(rows);
}
