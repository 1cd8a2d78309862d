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
