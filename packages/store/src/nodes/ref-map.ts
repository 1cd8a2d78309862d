const FIRST_BITS = 4;
const RECYCLED_SLOTS = 256;

/** A map from nodes to values. It is several times as fast as a Map, and has no limit of 2^24 entries. */
export class RefMap<V> {
  /** Node and index into `values`, by open addressing. 64 bytes or less are cheap to allocate. */
  private slots = new Int32Array(2 ** FIRST_BITS);
  private readonly values: V[] = [];

  get(node: number): V | undefined {
    const { slots } = this;
    const at = find(slots, node);
    return slots[at] === 0 ? undefined : this.values[slots[at + 1]];
  }

  set(node: number, value: V): void {
    const { slots, values } = this;
    const at = find(slots, node);
    if (slots[at] !== 0) {
      values[slots[at + 1]] = value;
      return;
    }
    slots[at] = node;
    slots[at + 1] = values.length;
    if (values.push(value) * 4 > slots.length) this.grow();
  }

  /** Empties a map that is small enough to be used again, and says whether it was. */
  recycle(): boolean {
    if (this.slots.length > RECYCLED_SLOTS) return false;
    this.slots.fill(0);
    this.values.length = 0;
    return true;
  }

  private grow(): void {
    const old = this.slots;
    const slots = new Int32Array(old.length * (old.length < 2 ** 20 ? 4 : 2));
    for (let from = 0; from < old.length; from += 2) {
      if (old[from] === 0) continue;
      const at = find(slots, old[from]);
      slots[at] = old[from];
      slots[at + 1] = old[from + 1];
    }
    this.slots = slots;
  }
}

/** Neighbours in the heap get neighbouring slots, since they tend to be met together. */
function find(slots: Int32Array, node: number): number {
  const mask = slots.length - 2;
  let at = ((Math.imul(node >> 6, 0x9e3779b1) >>> Math.clz32(mask)) + ((node & 63) >> 1)) & mask;
  for (let step = 2; slots[at] !== node && slots[at] !== 0; step += 2) at = (at + step) & mask;
  return at;
}
