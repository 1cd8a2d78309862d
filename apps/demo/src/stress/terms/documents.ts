/** Documents that show whether they are intact. A row is a function of its seed, and a document sums up its seeds. */
import { isDeepStrictEqual } from 'node:util';
import type { Term } from '@termheap/store';

export const SEEDS = 2 ** 28;

export interface Row {
  readonly seed: number;
  readonly text: string;
  readonly items: readonly { readonly id: number; readonly weight: number; parent?: Row }[];
}

export interface Document {
  /** The exclusive or of the rows' seeds, which shows a sound row in the place of another. */
  readonly checksum: number;
  readonly rows: readonly Row[];
}

export class Documents {
  constructor(
    private readonly cycles: boolean,
    private readonly corrupt: (message: string) => void,
  ) {}

  row(seed: number): Row {
    const items = Array.from({ length: seed % 9 }, (_, i): Row['items'][number] => ({ id: seed + i, weight: i / 3 }));
    const row = { seed, text: `row ${seed} ✓`.repeat(1 + (seed % 5)), items };
    if (this.cycles && seed % 2 === 0) for (const item of items) item.parent = row;
    return row;
  }

  make(seeds: readonly number[]): Document {
    return { checksum: seeds.reduce((sum, seed) => sum ^ seed, 0), rows: seeds.map((seed) => this.row(seed)) };
  }

  checkRow(document: Term<Document>, index: number): void {
    const row = rowAt(document, index).toJS();
    if (!isDeepStrictEqual(row, this.row(row.seed))) this.corrupt(`row ${row.seed} has changed`);
  }

  checkSeeds(document: Term<Document>): void {
    let sum = document.get('checksum');
    for (let index = rowCount(document); index-- > 0; ) sum ^= rowAt(document, index).get('seed');
    if (sum !== 0) this.corrupt('a document has a row that is not its own');
  }

  checkAll(document: Term<Document>): void {
    this.checkSeeds(document);
    for (let index = rowCount(document); index-- > 0; ) this.checkRow(document, index);
  }
}

export function rowCount(document: Term<Document>): number {
  return document.get('rows').length;
}

export function rowAt(document: Term<Document>, index: number): Term<Row> {
  return document.get('rows', index) as Term<Row>;
}

/** An owned document that shares all its other rows with the first. Call it in a scope. */
export function withRow(document: Term<Document>, index: number, row: Term<Row>): Term<Document> {
  const checksum = document.get('checksum') ^ rowAt(document, index).get('seed') ^ row.get('seed');
  return document.set(['rows', index], row).set(['checksum'], checksum);
}
