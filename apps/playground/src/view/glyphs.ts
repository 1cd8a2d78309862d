/** The marks of the heap map. Those of one collector differ in shape, so that colour only repeats what the shape says. */

/** The side of the square that a glyph is drawn in, in CSS pixels. */
export const CELL = 12;

const GLYPHS = {
  dot: { path: 'M5 5h2v2h-2z', colour: '#c3c9d2', filled: true },
  outline: { path: 'M2.5 2.5h7v7h-7z', colour: '#98a2b1', filled: false },
  ring: { path: 'M2.5 6a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0', colour: '#00805f', filled: false },
  cross: { path: 'M2 2l8 8M10 2l-8 8', colour: '#c2255c', filled: false },
  square: { path: 'M1 1h10v10h-10z', colour: '#2f62b5', filled: true },
  diamond: { path: 'M6 0.5l5.5 5.5l-5.5 5.5l-5.5 -5.5z', colour: '#0f9d78', filled: true },
  triangle: { path: 'M6 1l5 10h-10z', colour: '#d9822b', filled: true },
  greyTriangle: { path: 'M6 1l5 10h-10z', colour: '#7d8796', filled: true },
  whiteTriangle: { path: 'M6 2l4.2 8.4h-8.4z', colour: '#d9822b', filled: false },
  blackSquare: { path: 'M1 1h10v10h-10z', colour: '#2b3a55', filled: true },
} as const;

export type Glyph = keyof typeof GLYPHS;

/** A picture of one glyph at the screen's resolution, for the legend and to stamp the map with. */
export function sprite(glyph: Glyph): HTMLCanvasElement {
  const { path, colour, filled } = GLYPHS[glyph];
  const canvas = document.createElement('canvas');
  canvas.width = canvas.height = Math.ceil(CELL * devicePixelRatio);
  const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
  pen.scale(canvas.width / CELL, canvas.width / CELL);
  pen.fillStyle = pen.strokeStyle = colour;
  pen.lineWidth = glyph === 'outline' ? 1 : 1.6;
  if (filled) pen.fill(new Path2D(path));
  else pen.stroke(new Path2D(path));
  return canvas;
}
