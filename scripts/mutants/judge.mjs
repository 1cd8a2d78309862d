// Decides whether a mutant is caught. The checks that could show it take turns, the likeliest first and longest.
import { probe, UNMUTATED } from './probe.mjs';

const FIRST_TURN = 2000;

/** Returns `{ caught }`, with the check and the kit's reason, or `{ survived }`, with how hard it was tried. */
export async function judge(mutant, checks, budget) {
  const able = checks.filter((check) => check.promise(mutant) > 0);
  if (able.length === 0) {
    const reached = checks.some((check) => check.reaches(mutant));
    return { survived: reached ? 'no search has two threads meet at its word' : 'no thread reaches it' };
  }
  const verdictOf = (check) => check.known.verdicts.get(mutant.name) ?? {};
  const catcher = able.find((check) => verdictOf(check).problem !== undefined);
  if (catcher !== undefined) return { caught: `${catcher.name}: ${verdictOf(catcher).problem}` };

  const open = able.filter((check) => !verdictOf(check).finished && !(verdictOf(check).budget >= budget));
  open.sort((a, b) => b.promise(mutant) - a.promise(mutant));
  const note = (check, verdict) => {
    check.known.verdicts.set(mutant.name, verdict);
    check.save();
  };
  for (const check of open) await check.load();
  const attacks = new Map(open.map((check) => [check, check.attack(mutant)]));
  probe.active = mutant.id;
  try {
    for (let turn = FIRST_TURN, left = budget; left > 0 && attacks.size > 0; turn *= 2) {
      for (const [rank, [check, attack]] of [...attacks].entries()) {
        const until = Math.max(0, left - turn / Math.sqrt(rank + 1));
        while (left > until) {
          const { done, value } = attack.next();
          if (!done) {
            left -= value;
            continue;
          }
          note(check, { problem: value, finished: true });
          if (value !== undefined) return { caught: `${check.name}: ${value}` };
          attacks.delete(check);
          break;
        }
      }
    }
  } finally {
    probe.active = UNMUTATED;
  }
  for (const check of attacks.keys()) note(check, { budget });
  const cut = able.filter((check) => !verdictOf(check).finished).length;
  return { survived: `passes ${able.length} searches${cut > 0 ? `, of which ${cut} were CUT SHORT by --effort` : ''}` };
}
