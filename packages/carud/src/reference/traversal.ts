function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}

/** The paper's `nextn` and `nextp`: a cycle through 0 .. size - 1, with a start and a stride that depend on the slot. */
export class Traversal {
  current: number;
  private readonly stride: number;

  constructor(
    private readonly size: number,
    slot: number,
    maxThreads: number,
  ) {
    // Slot i gets the (i + 1)th stride that is coprime to the size, and so visits everything.
    let stride = 0;
    for (let found = 0; found <= slot; ) if (gcd(++stride, size) === 1) found++;
    this.stride = stride % size;
    this.current = Math.floor((slot * size) / maxThreads);
  }

  advance(): void {
    this.current = (this.current + this.stride) % this.size;
  }
}
