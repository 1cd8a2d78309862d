/** The CRC-32 of zip and PNG, sixteen bytes a step (Kounavis and Berry's "slicing"). */

const SLICES = 16;
/** At `256 * n + byte`: the remainder of that byte with n zero bytes after it. */
const TABLE = new Int32Array(256 * SLICES);
for (let at = 0; at < TABLE.length; at++) {
  let crc = at < 256 ? at : TABLE[at - 256];
  if (at >= 256) crc = (crc >>> 8) ^ TABLE[crc & 0xff];
  else for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  TABLE[at] = crc;
}

/** Over the first `length` bytes. */
export function checksum(view: DataView, length: number): number {
  const table = TABLE;
  let crc = -1;
  let at = 0;
  for (; at + SLICES <= length; at += SLICES) {
    const a = view.getInt32(at, true) ^ crc;
    const b = view.getInt32(at + 4, true);
    const c = view.getInt32(at + 8, true);
    const d = view.getInt32(at + 12, true);
    crc = remainder(table, d, 0) ^ remainder(table, c, 0x400) ^ remainder(table, b, 0x800) ^ remainder(table, a, 0xc00);
  }
  for (; at < length; at++) crc = (crc >>> 8) ^ table[(crc ^ view.getUint8(at)) & 0xff];
  return ~crc >>> 0;
}

/** Of four bytes, by the four tables from `first` on. */
function remainder(table: Int32Array, word: number, first: number): number {
  return (
    table[first + (word >>> 24)] ^
    table[first + 0x100 + ((word >> 16) & 0xff)] ^
    table[first + 0x200 + ((word >> 8) & 0xff)] ^
    table[first + 0x300 + (word & 0xff)]
  );
}
