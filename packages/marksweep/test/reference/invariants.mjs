/** The invariants of Gao, Groote and Hesselink, under their names, on a copy of the shared and private state. */
import * as L from '../../dist/reference/layout.js';

/** Where the current version of a node lies. Looking does not link. */
function locate({ records: { versions } }, x) {
  return versions.addressOf(versions.words[versions.pointers + x] ^ x) + 1;
}

/** Returns a node with the paper's values for `father`. */
function nodeOf(heap, x) {
  const { words } = heap;
  const at = locate(heap, x);
  const father = words[at + L.FATHER];
  const children = [];
  for (let j = 0; j < words[at + L.ARITY]; j++) children.push(words[at + L.CHILD + j]);
  return {
    x,
    white: words[at + L.COLOR] === L.WHITE,
    grey: words[at + L.COLOR] === L.GREY,
    srcnt: words[at + L.SRCNT],
    freecnt: words[at + L.FREECNT],
    ari: words[at + L.ARI],
    father: father === L.NO_FATHER ? -1 : father === L.OLD_SOURCE ? 0 : father,
    round: words[at + L.ROUND],
    children,
  };
}

function closure(nodes, sources) {
  const reached = new Set(sources);
  for (const x of reached) for (const child of nodes[x - 1].children) reached.add(child);
  return reached;
}

export function snapshot(heaps, history) {
  const { words, layout } = heaps[0];
  const nodes = [];
  for (let x = 1; x <= layout.nodes; x++) nodes.push(nodeOf(heaps[0], x));
  const indices = nodes.map(({ x }) => x);
  const mbox = heaps.map((_, p) => heaps.map((_, q) => words[layout.mbox + p * layout.maxThreads + q]));
  const roots = heaps.map((heap) => indices.filter((x) => heap.roots[x] > 0));
  return {
    nodes,
    mbox,
    roots,
    shRnd: words[layout.shRnd],
    md: heaps.map((heap) => heap.collector.md),
    R: closure(nodes, [...roots.flat(), ...mbox.flat().filter((x) => x !== 0)]),
    R1: closure(
      nodes,
      indices.filter((x) => nodes[x - 1].srcnt > 0),
    ),
    inGC: history?.inGC.slice(),
    mail: history?.mail.map((mail) => ({ ...mail })),
  };
}

/** What the invariants need that no state shows: the auxiliary `inGC`, and where each thread is in Send or Receive. */
export class History {
  inGC = [];
  /** `{ pc, x, r }` for each thread, with the locations of Fig. 9. */
  mail = [];
  #rounds = [];
  /** For each node that was garbage when a round ended, and has not been free since, that round. */
  #garbageSince = [];
  #shRnd;
  #roundsEnded = 0;

  constructor(heaps) {
    this.heaps = heaps;
    const { nodes, shRnd } = snapshot(heaps);
    this.#shRnd = shRnd;
    for (const { x, round } of nodes) this.#rounds[x] = round;
    for (const heap of heaps) this.#watchMail(heap);
  }

  #watchMail(heap) {
    const mail = { pc: 0, x: 0, r: 0 };
    this.mail.push(mail);
    const { send, receive, addToSrcnt } = Object.getPrototypeOf(heap);
    const during = (pc, r, body) => {
      Object.assign(mail, { pc, r });
      const result = body();
      mail.pc = 0;
      return result;
    };
    heap.send = (x, r) => during(500, r, () => send.call(heap, x, r));
    heap.receive = (r) => during(550, r, () => receive.call(heap, r));
    heap.addToSrcnt = (x, amount) => {
      mail.x = x;
      if (mail.pc === 550) mail.pc = 554;
      addToSrcnt.call(heap, x, amount);
      if (mail.pc !== 0) mail.pc = mail.pc === 500 ? 508 : 559;
    };
  }

  /** Follows one step, and checks Theorem 4.1: what is garbage in round m is free before round m + 3 begins. */
  observe() {
    const [heap] = this.heaps;
    const { words, layout } = heap;
    for (let x = 1; x <= layout.nodes; x++) {
      const at = locate(heap, x);
      if (words[at + L.ROUND] !== this.#rounds[x]) this.inGC[x] = true;
      this.#rounds[x] = words[at + L.ROUND];
      if (words[at + L.COLOR] === L.WHITE) this.#garbageSince[x] = undefined;
    }
    if (words[layout.shRnd] === this.#shRnd) return;
    const ended = this.#roundsEnded++;
    this.#shRnd = words[layout.shRnd];
    this.inGC = [];
    const { nodes, R } = snapshot(this.heaps);
    for (const { x, white } of nodes) {
      if (white || R.has(x)) continue;
      this.#garbageSince[x] ??= ended;
      if (ended >= this.#garbageSince[x] + 2) throw new Error(`Theorem 4.1 is broken: node ${x} is still not free.`);
    }
  }
}

function sourceReferences(s, x) {
  let count = s.roots.filter((roots) => roots.includes(x)).length;
  for (const [p, sender] of s.mail.entries()) {
    for (const [q, receiver] of s.mail.entries()) {
      const waiting = s.mbox[p][q] === x && !(receiver.pc === 559 && receiver.r === p);
      count += waiting || (sender.pc === 508 && sender.x === x && sender.r === q);
    }
  }
  return count;
}

function isOwnAncestor(s, n) {
  let { father } = n;
  for (let j = 0; j < s.nodes.length && father > 0 && father !== n.x; j++) father = s.nodes[father - 1].father;
  return father === n.x;
}

/** How far a round is ahead of `shRnd`. Rounds wrap at 32 bits. */
const lead = (s, round) => (round - s.shRnd) | 0;
const someoneCollects = (s) => s.md.includes(s.shRnd);
const oldChildren = (n) => n.children.slice(0, n.ari);

/** Each holds for every node n. I2 is a property of steps, below. */
const INVARIANTS = Object.entries({
  I1: (s, n) => !n.white || !s.R.has(n.x),
  I3: (s) => s.mail.every(({ pc, x }, p) => pc < 554 || s.roots[p].includes(x)),
  I4: (s, n) => !n.grey || someoneCollects(s),
  I5: (s, n) => n.srcnt - n.freecnt === sourceReferences(s, n.x),
  I12: (s) => s.md.every((md) => lead(s, md) <= 0),
  I13: (s, n) => lead(s, n.round) === 0 || lead(s, n.round) === 1,
  I14: (s, n) => !s.inGC[n.x] || lead(s, n.round) === 1,
  I15: (s, n) => lead(s, n.round) <= 0 || someoneCollects(s),
  I16: (s, n) => !n.grey || lead(s, n.round) > 0,
  I17: (s, n) => !n.grey || s.inGC[n.x],
  I18: (s, n) => !n.white || !s.R1.has(n.x),
  I19: (_, n) => !n.white || n.father <= -1,
  I20: (_, n) => !(n.grey || n.father >= 0) || n.ari <= n.children.length,
  I21: (s, n) => !(n.grey && n.father > 0) || oldChildren(s.nodes[n.father - 1]).includes(n.x),
  I22: (_, n) => n.x !== n.father,
  I23: (s, n) => !isOwnAncestor(s, n),
  I24: (_, n) => !(n.father === 0 && n.grey) || n.srcnt > 0,
  I25: (s, n) => !s.roots.some((roots) => roots.includes(n.x)) || n.srcnt - n.freecnt > 0,
  I26: (s, n) => s.R.has(n.x) || n.srcnt === n.freecnt,
  'The bound on freecnt': (_, n) => n.freecnt >= 0 && n.freecnt <= 2 ** 30,
});

/** I2: the white nodes change as the specification's `free` may. Only garbage enters, and only a new root leaves. */
function freeFollowsWhite(before, after, p) {
  return after.nodes.every(({ x, white }) => {
    if (white === before.nodes[x - 1].white) return true;
    return white ? !before.R.has(x) : after.roots[p].includes(x);
  });
}

export function checkStep(before, after, p) {
  for (const [name, holds] of INVARIANTS) {
    if (!after.nodes.every((n) => holds(after, n))) throw new Error(`${name} is broken.`);
  }
  if (!freeFollowsWhite(before, after, p)) throw new Error('I2 is broken.');
}
