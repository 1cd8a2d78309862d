import { blank } from './dom.js';

/** All strips show this many samples, the newest at the right, so that they line up in time. */
const SAMPLES = 150;
/** A figure is the mean of this many samples, or it would be too restless to read. */
const RECENT = 5;
const HATCH_GAP = 8;

/** A chart of one quantity over time. A stretch of samples with a note is hatched and labelled with it. */
export class Strip {
  private readonly samples: { readonly value: number; readonly note: string }[] = [];

  constructor(private readonly canvas: HTMLCanvasElement) {}

  get peak(): number {
    return Math.max(0, ...this.samples.map(({ value }) => value));
  }

  get recent(): number {
    const last = this.samples.slice(-RECENT);
    return last.reduce((sum, { value }) => sum + value, 0) / Math.max(1, last.length);
  }

  push(value: number, note = ''): void {
    if (this.samples.push({ value, note }) > SAMPLES) this.samples.shift();
  }

  /** `top` is the value at the upper edge. */
  draw(top: number): void {
    const { samples } = this;
    const { pen, width, height } = blank(this.canvas);
    const x = (index: number): number => ((SAMPLES - samples.length + index) * width) / (SAMPLES - 1);
    const line = new Path2D();
    for (const [index, { value }] of samples.entries()) {
      line.lineTo(x(index), height - 1 - (value / Math.max(1, top)) * (height - 2));
    }
    const area = new Path2D(line);
    area.lineTo(width, height);
    area.lineTo(x(0), height);
    pen.fillStyle = pen.strokeStyle = getComputedStyle(this.canvas).color;
    pen.lineWidth = 1.5;
    pen.stroke(line);
    pen.globalAlpha = 0.22;
    pen.fill(area);
    pen.globalAlpha = 1;
    for (let start = 0, end = 1; start < samples.length; end++) {
      const { note } = samples[start];
      if (samples[end]?.note === note) continue;
      if (note !== '') hatch(pen, x(start), Math.min(width, x(end)), height, note);
      start = end;
    }
  }
}

function hatch(pen: CanvasRenderingContext2D, left: number, right: number, height: number, note: string): void {
  const [paper, stripes, ink] =
    note === 'paused' ? ['#fff3d6', '#e0a63c', '#6b4200'] : ['#f1f2f4', '#b9bfc8', '#39414d'];
  pen.save();
  pen.beginPath();
  pen.rect(left, 0, right - left, height);
  pen.clip();
  pen.fillStyle = paper;
  pen.fill();
  pen.beginPath();
  for (let x = left - height; x < right; x += HATCH_GAP) {
    pen.moveTo(x, height);
    pen.lineTo(x + height, 0);
  }
  pen.strokeStyle = stripes;
  pen.lineWidth = 1;
  pen.stroke();
  pen.font = '600 13px system-ui, sans-serif';
  const room = pen.measureText(note).width + 12;
  if (room < right - left) {
    pen.fillRect((left + right - room) / 2, height / 2 - 10, room, 20);
    pen.fillStyle = ink;
    pen.textAlign = 'center';
    pen.textBaseline = 'middle';
    pen.fillText(note, (left + right) / 2, height / 2);
  }
  pen.restore();
}
