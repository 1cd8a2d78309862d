import assert from 'node:assert';
import { enableMapSet, produce } from 'immer';
import { describe, expect, it } from 'vitest';
import { ordered, randomRecipe, randomValue, range, seeded } from './recipes.js';
import { collectors, deep, testStore } from './stores.js';

enableMapSet();

describe.each(collectors)('on $name', (collector) => {
  it('seeded random recipes give what immer gives', () => {
    const store = testStore(collector);
    for (const seed of range(deep ? 2000 : 40)) {
      store.scope(() => {
        const random = seeded(seed);
        let model = { a: randomValue(random, 3), b: randomValue(random, 2), c: randomValue(random, 1) };
        let term = store.from(model);
        for (const round of range(4)) {
          const [ours, theirs, before, old] = [[], [], term, model];
          model = produce(model, randomRecipe(4 * seed + round, theirs));
          term = term.edit(randomRecipe(4 * seed + round, ours));
          assert.deepStrictEqual([ours, ordered(term.toJS())], [theirs, ordered(model)], `seed ${seed}`);
          assert.deepStrictEqual(before.toJS(), old, `seed ${seed}`);
          expect([term.equals(store.from(model)), store.from(model).equals(term)]).toEqual([true, true]);
          if (model === old) expect(store.raw.refOf(term)).toBe(store.raw.refOf(before));
        }
      });
    }
  });

  it('a long array with holes and numbers follows a plain one, also when set and append take turns with edit', () => {
    const store = testStore(collector, { maxBytes: 2 ** 26 });
    const recipe = (seed: number) => (array: unknown[]) => {
      const random = seeded(seed);
      const amount = () => random([2, 40, 1500, 9000][random(4)]);
      for (let steps = random(8); steps >= 0; steps--) {
        const at = [0, array.length, random(array.length + 1), random(array.length + 1)][random(4)];
        const kind = random(7);
        if (kind === 0) array.length += amount();
        else if (kind === 1) array[at + random(2) * amount()] = `item ${at}`;
        else if (kind === 6) array.fill(at / 9, at, at + amount());
        else if (kind === 2) array.splice(at, 3 * amount());
        else if (kind === 3 && random(5) === 0) array.length = at;
        else array.splice(at, amount(), ...range(amount()).map((n) => (kind === 4 ? n / 3 : n)));
      }
    };
    for (const seed of range(deep ? 60 : 3)) {
      store.scope(() => {
        const model: unknown[] = range([0, 1024, 33_000][seed % 3]).map((n) => (seed % 2 === 0 ? n / 4 : `n${n}`));
        let term = store.from(model);
        for (const round of range(12)) {
          recipe(12 * seed + round)(model);
          term = term.edit(recipe(12 * seed + round));
          const at = model.push(round) >> 1;
          model[at] = 'set';
          model.shift();
          term = term.append([], round).set([at], 'set').remove([0]);
          assert.deepStrictEqual(term.toJS(), model, `seed ${seed}`);
        }
        expect(store.fromBytes(term.toBytes()).equals(term)).toBe(true);
        expect(term.equals(store.from(model))).toBe(true);
      });
    }
  });
});
