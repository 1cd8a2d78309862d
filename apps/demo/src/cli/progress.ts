const REDRAW_MS = 200;
const ERASE_LINE = '\r\x1b[K';
const DEFAULT_COLUMNS = 80;

export interface Progress {
  /** Draws the line now, unless it has been stopped. */
  draw(): void;
  /** Erases the line until it is next drawn. Call this before other output. */
  clear(): void;
  /** Erases the line for good. */
  stop(): void;
}

/** Keeps one line of status up to date on stderr, if that is a terminal. It is drawn from a timer. */
export function showProgress(describe: (seconds: number) => string): Progress {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === 'dumb') return { draw() {}, clear() {}, stop() {} };
  const start = performance.now();
  let drawn = false;
  let stopped = false;
  const draw = (): void => {
    if (stopped) return;
    // A line that wraps could not be erased.
    const line = describe((performance.now() - start) / 1000).slice(0, (stderr.columns || DEFAULT_COLUMNS) - 1);
    stderr.write(ERASE_LINE + line);
    drawn = true;
  };
  const timer = setInterval(draw, REDRAW_MS).unref();
  const clear = (): void => {
    if (drawn) stderr.write(ERASE_LINE);
    drawn = false;
  };
  return {
    draw,
    clear,
    stop(): void {
      stopped = true;
      clearInterval(timer);
      clear();
    },
  };
}
