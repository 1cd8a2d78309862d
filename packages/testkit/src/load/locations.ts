/** Finds the source lines behind the stack frames of rewritten modules. */
import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';

export interface Edit {
  readonly start: number;
  readonly removed: number;
  readonly added: number;
}

export interface Rewritten {
  readonly url: string;
  /** As on disk. */
  readonly original: string;
  /** The planted faults, in the order in which they were applied. */
  readonly edits: readonly Edit[];
  readonly code: string;
}

type OnDisk = Pick<Rewritten, 'url' | 'original'>;

export class Locations {
  /** By the name of the rewritten file. */
  readonly modules = new Map<string, Rewritten>();
  private readonly maps = new Map<string, TraceMap | undefined>();
  private readonly frames = new Map<string, string | undefined>();

  /** `file:line` for each frame of a stack that lies in rewritten code, innermost first. */
  of(stack: string | undefined): string[] {
    const lines: string[] = [];
    for (const [frame, name, line, column] of (stack ?? '').matchAll(/(module-\d+\.mjs):(\d+):(\d+)/g)) {
      if (!this.frames.has(frame)) this.frames.set(frame, this.find(name, +line, +column));
      const found = this.frames.get(frame);
      if (found !== undefined && found !== lines.at(-1)) lines.push(found);
    }
    return lines;
  }

  private find(name: string, line: number, column: number): string | undefined {
    const module = this.modules.get(name);
    if (module === undefined) return undefined;
    const { code } = module;
    let at = 0;
    for (let i = 1; i < line; i++) at = code.indexOf('\n', at) + 1;
    let offset = Number.parseInt(code.slice(code.lastIndexOf('/*@', at + column) + '/*@'.length), 10) || 0;
    for (const { start, removed, added } of module.edits.toReversed()) {
      if (offset > start) offset = offset < start + added ? start : offset - added + removed;
    }
    return this.lineOf(module, offset);
  }

  /** `file:line` for a position in a file as it is on disk. */
  lineOf(module: OnDisk, offset: number): string {
    const before = module.original.slice(0, offset).split('\n');
    const built = { line: before.length, column: before[before.length - 1].length };
    if (!this.maps.has(module.url)) this.maps.set(module.url, readSourceMap(module));
    const map = this.maps.get(module.url);
    const source = map && originalPositionFor(map, built);
    if (source?.source) return `${basename(source.source)}:${source.line}`;
    return `${decodeURI(basename(module.url))}:${built.line}`;
  }
}

function readSourceMap({ url, original }: OnDisk): TraceMap | undefined {
  const link = /\/\/# sourceMappingURL=(\S+)\s*$/.exec(original)?.[1];
  if (link === undefined) return undefined;
  try {
    if (link.startsWith('data:')) return new TraceMap(Buffer.from(link.split(',')[1], 'base64').toString());
    const path = new URL(link, url);
    return existsSync(path) ? new TraceMap(readFileSync(path, 'utf8')) : undefined;
  } catch {
    // A broken map must not hide the failure that is being reported: the built file's lines will do.
    return undefined;
  }
}
