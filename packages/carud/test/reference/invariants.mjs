/** The invariants of Hesselink and Groote, under their names, on a copy of the shared and private state. */
import { CHILDREN, CLEAN, CNT, DATA, LOCK, VACANT } from '../../dist/reference/layout.js';

/** The arrays over nodes have an unused element 0. */
export function snapshot(heaps) {
  const { words, layout } = heaps[0];
  const indices = [];
  for (let j = 0; j < layout.maxArity; j++) indices.push(j);
  const state = { indices, nodes: [], cnt: [0], lock: [0], clean: [0], data: [0], children: [[]] };
  for (let n = 1; n <= layout.nodes; n++) {
    const at = layout.node(n);
    state.nodes.push(n);
    state.cnt.push(words[at + CNT]);
    state.lock.push(words[at + LOCK] !== 0);
    state.clean.push(words[at + CLEAN] !== 0);
    state.data.push(words[at + DATA]);
    state.children.push(indices.map((j) => words[at + CHILDREN + j]));
  }
  state.processes = heaps.map(({ process: { pc, v, w, i, F, y, res, roots, self } }) => {
    const held = state.nodes.filter((n) => roots[n] > 0);
    const reach = new Set(held);
    for (const n of reach) for (const child of state.children[n]) if (child !== 0) reach.add(child);
    const waiting = words[layout.waiting(self)];
    return { pc, v, w, i, F, y, res: [...res], roots: held, reach, waiting: waiting === VACANT ? 0 : waiting };
  });
  return state;
}

export function isFull(heap) {
  const { words, layout } = heap;
  for (let n = 1; n <= layout.nodes; n++) {
    if (words[layout.node(n) + CNT] === 0 && words[layout.node(n) + LOCK] === 0) return false;
  }
  return true;
}

const within = (q, after, last) => after < q.pc && q.pc <= last;
const reachable = (s, n) => s.processes.some((q) => q.reach.has(n));

function references(s, n) {
  let count = 0;
  for (const children of s.children) for (const child of children) count += child === n;
  for (const q of s.processes) {
    count += q.roots.includes(n) + (q.waiting === n) + q.res.includes(n) + ((q.pc === 46 || q.pc === 57) && q.w === n);
  }
  return count;
}

/** Each holds for every process q. An index j is in F when `j >= q.F`. */
const INVARIANTS = Object.entries({
  Jq0: (s) => s.nodes.every((n) => s.cnt[n] === references(s, n)),
  Jq1: (_, q) => q.pc !== 26 || q.waiting === q.v,
  Jq2: (s, q) => q.res.every((n) => s.cnt[n] === 1),
  Jq3: (_, q) => !within(q, 24, 26) || q.waiting !== 0,
  Jq4: (s, q) => q.waiting === 0 || s.cnt[q.waiting] === 1,
  Jq5: (s) => s.nodes.every((n) => !s.clean[n] || s.children[n].every((child) => child === 0)),
  Jq6: (s, q) => !within(q, 44, 46) || s.children[q.v][q.i] === 0,
  Jq7: (_, q) => !within(q, 40, 47) || q.y.every((child) => child === 0 || q.reach.has(child)),
  Jq8: (s, q) => !within(q, 42, 47) || !s.clean[q.v],
  Jq9: (s, q) => !within(q, 42, 46) || s.indices.every((j) => j < q.F || s.children[q.v][j] === 0),
  Jq10: (s, q) => !q.res.includes(q.v) || s.clean[q.v] || within(q, 42, 47),
  Jq11: (s, q) => q.waiting === 0 || s.clean[q.waiting],
  Jq12: (s, q) => q.res.every((n) => s.clean[n] || n === q.v),
  Jq13: (s, q) =>
    !within(q, 42, 48) ||
    s.indices.every((j) => s.children[q.v][j] === (q.y[j] ?? 0) || j >= q.F || (j === q.i && within(q, 44, 46))),
  Kq0: (s, q) => q.pc !== 56 || q.w === s.children[q.v][q.i],
  Kq1: (s, q) => !within(q, 52, 60) || s.cnt[q.v] === 0,
  Kq2: (s, q) => q.pc !== 59 || s.children[q.v].every((child) => child === 0),
  Kq3: (s, q) => q.pc !== 60 || s.clean[q.v],
  Kq4: (s, q) =>
    !within(q, 53, 58) || s.indices.every((j) => s.children[q.v][j] === 0 || j >= q.F || (j === q.i && q.pc === 56)),
  Kq5: (s, q) => !within(q, 51, 61) || s.processes.every((r) => r === q || !within(r, 51, 61) || r.v !== q.v),
  Kq6: (s, q) => !within(q, 51, 61) || s.lock[q.v],
});

const keepsRoots = (before, after, spared) => before.roots.every((n) => n === spared || after.roots.includes(n));

/** Each holds of a step by process number p, from state `s` to state `t`. Sq5 and Sq6 are bounds on steps. */
const STEPS = Object.entries({
  Sq0: (s, t) => s.nodes.every((n) => s.data[n] === t.data[n] || !reachable(s, n)),
  Sq1: (s, t) =>
    s.nodes.every((n) => s.indices.every((j) => s.children[n][j] === t.children[n][j]) || !reachable(s, n)),
  Sq2: (s, t, p) => s.processes.every((q, i) => i === p || `${q.roots}` === `${t.processes[i].roots}`),
  Sq3: (s, t, p) => s.processes[p].pc === 65 || keepsRoots(s.processes[p], t.processes[p], 0),
  Sq4: (s, t, p) => s.processes[p].pc !== 65 || keepsRoots(s.processes[p], t.processes[p], s.processes[p].v),
  Sq7: (s, t) =>
    s.nodes.every((m) => t.children[m].every((n, j) => n === 0 || n === s.children[m][j] || reachable(s, n))),
});

export function checkStep(before, after, p) {
  for (const [name, holds] of STEPS) if (!holds(before, after, p)) throw new Error(`${name} is broken.`);
  for (const [name, holds] of INVARIANTS) {
    if (!after.processes.every((q) => holds(after, q))) throw new Error(`${name} is broken.`);
  }
}
