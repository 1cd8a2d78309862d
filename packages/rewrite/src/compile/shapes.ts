/** Finds the subterms of a rule that are equal. */
import { foldTerm, type Rule, type SpecTerm, sidesOf } from '../rec/spec.js';

/** What equal subterms have in common. */
export interface Shape {
  readonly id: number;
  /** Whether it has no variable. */
  readonly ground: boolean;
  /** How often the rule has it. */
  occurrences: number;
}

/** The shape of each subterm, on the left side too. */
export function shapesIn(rule: Rule): Map<SpecTerm, Shape> {
  const byKey = new Map<string, Shape>();
  const shapes = new Map<SpecTerm, Shape>();
  for (const root of [rule.left, ...sidesOf(rule)]) {
    foldTerm<Shape>(root, (term, args) => {
      const key = term.kind === 'variable' ? term.name : `${term.symbol.index}(${args.map(({ id }) => id)})`;
      const ground = term.kind === 'application' && args.every((arg) => arg.ground);
      const shape = byKey.get(key) ?? { id: byKey.size, ground, occurrences: 0 };
      shape.occurrences++;
      byKey.set(key, shape);
      shapes.set(term, shape);
      return shape;
    });
  }
  return shapes;
}
