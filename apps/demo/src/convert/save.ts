/** Writes output that is made piece by piece, and may fail half way. */
import { randomBytes } from 'node:crypto';
import { realpathSync, rmSync, type Stats, statSync } from 'node:fs';
import { type FileHandle, open, rename, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { causeOf, InputError } from '../cli/errors.js';
import { print } from '../cli/output.js';

/** What a pipe has taken cannot be taken back, so it gets nothing until the output is complete or this long. */
const HELD_BYTES = 2 ** 28;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

async function* heldBack(pieces: Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const held: Uint8Array[] = [];
  let length = 0;
  for (const piece of pieces) {
    held.push(piece);
    length += piece.length;
    if (length > HELD_BYTES) yield* held.splice(0);
    else await new Promise(setImmediate);
  }
  yield* held;
}

/** As far as this user and this file system allow. */
async function keepAccess(file: FileHandle, { uid, gid, mode }: Stats): Promise<void> {
  const unlessRefused = (error: NodeJS.ErrnoException): void => {
    if (!['EPERM', 'EINVAL', 'ENOSYS', 'ENOTSUP'].includes(error.code ?? '')) throw error;
  };
  await file.chown(uid, gid).catch(unlessRefused);
  await file.chmod(mode).catch(unlessRefused);
}

async function replace(path: string, old: Stats | undefined, pieces: Iterable<Uint8Array>): Promise<void> {
  const target = old === undefined ? path : realpathSync(path);
  const draft = join(dirname(target), `.termheap-${randomBytes(6).toString('hex')}`);
  const discard = (signal: NodeJS.Signals): void => {
    rmSync(draft, { force: true });
    process.kill(process.pid, signal);
  };
  const file = await open(draft, 'wx', old?.mode);
  for (const signal of SIGNALS) process.once(signal, discard);
  try {
    try {
      await writeFile(file, pieces);
      if (old !== undefined) await keepAccess(file, old);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, target);
  } finally {
    rmSync(draft, { force: true });
    for (const signal of SIGNALS) process.off(signal, discard);
  }
}

/** A file is replaced in one step, so a failure leaves it as it was. A device or pipe cannot be replaced. */
export async function save(path: string, pieces: Iterable<Uint8Array>): Promise<void> {
  if (path === '-') {
    for await (const piece of heldBack(pieces)) await print(piece);
    return;
  }
  try {
    const old = statSync(path, { throwIfNoEntry: false });
    await (old?.isFile() === false ? writeFile(path, heldBack(pieces)) : replace(path, old, pieces));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).syscall === undefined) throw error;
    throw new InputError(`cannot write ${path}: ${causeOf(error)}`, { cause: error });
  }
}
