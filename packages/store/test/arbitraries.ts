import fc from 'fast-check';

export const anyString = fc.oneof(
  fc.string({ maxLength: 6 }),
  fc.string({ unit: fc.nat(0xffff).map((unit) => String.fromCharCode(unit)) }),
  fc.constantFrom('__proto__', 'constructor', 'toJSON', '', '0', '17', '\ufeffmark'),
);

export const anyPrimitive = fc.oneof(
  anyString,
  fc.double(),
  fc.integer(),
  fc.bigInt(),
  fc.constantFrom(null, undefined, true, false),
);

const leaf = fc.oneof(
  { weight: 6, arbitrary: anyPrimitive },
  { weight: 1, arbitrary: fc.oneof(fc.date({ noInvalidDate: true }), fc.uint8Array(), fc.constant(/a|b/gy)) },
);

export const anyValue: fc.Arbitrary<unknown> = fc.letrec((tie) => {
  const wide = { minLength: 30, maxLength: 80 };
  return {
    value: fc.oneof(
      { maxDepth: 3 },
      leaf,
      fc.array(tie('value'), { maxLength: 5 }),
      fc.array(fc.tuple(anyString, tie('value')), { maxLength: 5 }).map(Object.fromEntries),
      fc.oneof(
        fc.sparseArray(leaf, { maxLength: 3000, maxNumElements: 5 }),
        fc.array(fc.tuple(anyString, leaf), wide).map(Object.fromEntries),
        fc.array(leaf, wide),
        fc.array(fc.tuple(tie('value'), tie('value')), { maxLength: 3 }).map((entries) => new Map(entries)),
        fc.array(anyPrimitive, { maxLength: 40, size: 'max' }).map((items) => new Set(items)),
      ),
    ),
  };
}).value;

const name = fc.stringMatching(/^[a-cX][a1_+*$-]{0,2}$/);
const quoted = fc
  .string({ unit: fc.constantFrom('a', ' ', ',', 'é', '\\n', '\\"', '\\\\') })
  .map((text) => `"${text}"`);

/** ATerm text as it is printed. */
export const anyText: fc.Arbitrary<string> = fc.letrec((tie) => {
  const terms = (minLength: number) => fc.array(tie('term'), { minLength, maxLength: 4 }).map((list) => list.join(','));
  return {
    base: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(
        name,
        quoted,
        fc.bigInt().map(String),
        fc.integer().map(String),
        fc.nat(999).map((n) => `${n}.5`),
        fc.constant('2.0'),
      ),
      fc.tuple(fc.oneof(name, quoted), terms(1)).map(([head, list]) => `${head}(${list})`),
      terms(0).map((list) => `[${list}]`),
      terms(0).map((list) => `(${list})`),
      tie('term').map((term) => `<${term}>`),
    ),
    term: fc.oneof(
      { maxDepth: 2, depthIdentifier: 'annotations' },
      { weight: 5, arbitrary: tie('base') },
      { weight: 1, arbitrary: fc.tuple(tie('base'), terms(1)).map(([base, list]) => `${base}{${list}}`) },
    ),
  };
}).term as fc.Arbitrary<string>;

/** With a few bytes changed, inserted or removed. */
export function mutated(source: fc.Arbitrary<Uint8Array>): fc.Arbitrary<Uint8Array> {
  const byte = fc.oneof(fc.nat(255), fc.nat(25), fc.constantFrom(...Buffer.from('()[]{}<>,"\\.e-')));
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(1), fc.array(byte, { maxLength: 1 })), {
    minLength: 1,
    maxLength: 3,
  });
  return fc.tuple(source, edits).map(([original, list]) => {
    const bytes = [...original];
    for (const [at, removed, added] of list) bytes.splice(at % (bytes.length + 1), removed, ...added);
    return Uint8Array.from(bytes);
  });
}
