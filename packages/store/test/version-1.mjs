// What the files in fixtures/ hold. They are of format version 1, and never change.
export const text = 'f("quoted"(a),[1,-2,2.0,0.5,18446744073709551616],(),<int>,"é✓"){pos(1,2)}';

export function values() {
  const shared = { same: 'shape' };
  return {
    primitives: [undefined, null, true, false, -0, Number.NaN, 2 ** 40, -5n, '', '\ufeff\ud800'],
    shared: [shared, shared, { same: 'shape' }],
    sparse: Object.assign(new Array(1000), { 500: 1 }),
    wide: Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`key ${n}`, n])),
    map: new Map([[shared, new Set([1, 'two'])]]),
    others: [new Date(0), /a+/giu, Object('boxed'), Uint8Array.of(1, 2, 3), Float64Array.of(0.5).buffer],
    error: Object.defineProperty(new RangeError('message', { cause: 1 }), 'stack', { value: 'stack' }),
  };
}

export function cycle() {
  const parent = { children: [] };
  parent.children.push({ parent });
  return parent;
}
