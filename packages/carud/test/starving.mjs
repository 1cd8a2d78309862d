// For the test kit: threads that look for room.
import assert from 'node:assert/strict';
import { carud } from '../dist/index.js';
import { binary, buildAndCheck, chainOf, stage, unary } from './stage.mjs';
import { fill } from './terms.mjs';

const BUILD_STEPS = 400;

/** All the room is a dead chain. The threads clear it to build nodes of the given lengths, so gaps change hands and size. */
export function recycle(s, lengths, pages = 1) {
  const { main, heaps } = stage(s, lengths.length, pages);
  main.release(chainOf(main, pages * 2));
  main.stock.flush();
  for (const [i, heap] of heaps.entries()) s.thread(`t${i}`, (t) => buildAndCheck(t, heap, i + 1, lengths[i]));
  s.bound('build', BUILD_STEPS);
}

/** Threads cut cells of two sizes from a page whose bits take two words, and return them. */
export function onePage(s) {
  const { heaps } = stage(s, 2, 1, { pageBytes: 256, reserveSize: 2 });
  for (const [i, heap] of heaps.entries()) {
    s.thread(`t${i}`, (t) => {
      buildAndCheck(t, heap, i + 1, [17, 1][i]);
      heap.stock.flush();
    });
  }
}

/** The heap is one dead chain, and its owner stops anywhere while it clears that. The other thread must still get room. */
export function pausedFreer(s) {
  const { heaps } = stage(s, 2, 4);
  const [freer, builder] = heaps;
  freer.release(chainOf(freer, 8));
  const clearing = s.thread('freer', () => freer.collect());
  s.thread(
    'builder',
    (t) => {
      t.until(() => clearing.state !== 'running');
      // The freer keeps at most a cell in stock, one in its batch, and a page.
      assert.ok(fill(() => unary(builder, 2, 0)).length >= 5, 'a paused thread hides its garbage');
    },
    { immortal: true },
  );
}

/**
 * No bound on preemptions can starve a thread, so here an adversary picks the moments: it pauses the builder at calls of
 * `space`, and lets the other thread make one whole move.
 */
function starve(s, heap, length, moves, mustBuild = false) {
  const [turns, returns] = [s.channel(), s.channel()];
  for (const name of Object.keys(moves)) {
    const original = heap.space[name];
    heap.space[name] = (...args) => {
      turns.send([name, ...args]);
      returns.receive();
      return original.apply(heap.space, args);
    };
  }
  const builder = s.thread('builder', (t) => {
    assert.ok(buildAndCheck(t, heap, 1, length) || !mustBuild, 'a heap with room was called full');
    turns.send(['stop']);
  });
  s.thread('hog', () => {
    for (let [name, ...args] = turns.receive(); name !== 'stop'; [name, ...args] = turns.receive()) {
      if (builder.state === 'running') moves[name](...args);
      returns.send(name);
    }
  });
  if (!mustBuild) s.bound('build', BUILD_STEPS);
}

/** The hog takes the one free cell just before each attempt, and frees it just before each look. */
export function snatching(s) {
  const { main, heaps, checks } = stage(s, 2, 1);
  const [heap, hog] = heaps;
  const kept = unary(main, 1, 0);
  let held = [];
  starve(s, heap, 1, {
    announceClaim: () => held.push(...fill(() => unary(hog, 2, 0)).slice(0, 1)),
    claims() {
      for (const node of held) hog.release(node);
      hog.stock.flush();
      held = [];
    },
  });
  checks.push(() => main.release(kept));
}

/** One of two pages always has room. The hog moves it to the other page just before the builder looks, for a while. */
export function dodging(s) {
  const { heaps } = stage(s, 2, 2, { shareEvery: 0 });
  const [heap, hog] = heaps;
  let held = binary(hog, 2, 0, 0);
  let verdicts = 0;
  const dodge = (page) => {
    if (hog.space.pageOf(held) === page || verdicts > 3) return;
    const next = binary(hog, 2, 0, 0);
    hog.release(held);
    hog.stock.flush();
    held = next;
  };
  starve(s, heap, 2, { borrow: dodge, rehint: dodge, claims: () => verdicts++ }, true);
}

/** The builder wants a size that has no room. The hog never refills, but makes and serves garbage during each look. */
export function serving(s) {
  const { main, heaps, checks } = stage(s, 2, 3, { reserveSize: 2 });
  const [heap, hog] = heaps;
  const nodes = fill(() => unary(main, 1, 0)).sort((a, b) => a - b);
  // Of two pages, one node each goes to the hog.
  for (const node of [nodes[0], nodes[2]]) {
    hog.retain(node);
    main.release(node);
    hog.release(node);
  }
  starve(s, heap, 2, {
    rehint() {
      hog.space.announceClaim();
      hog.serve();
    },
  });
  checks.push(() => {
    for (const node of [nodes[1], ...nodes.slice(3)]) main.release(node);
  });
}

/** The builder has found no room and asked, when the only free cell turns up in the stock of a thread that serves. */
export function giving(s) {
  const { main, heaps, checks } = stage(s, 2, 1);
  const [heap, giver] = heaps;
  const kept = unary(main, 1, 0);
  giver.release(unary(giver, 1, 0));
  const request = heap.charity.ask(0);
  s.thread('receiver', () => heap.charity.receive());
  s.thread('giver', () => giver.charity.give(heap.slot, request));
  checks.push(() => main.release(kept));
}

/** A gift races with the answer that the builder gives itself: that it has found a cell, or that the heap is full. */
export function twoAnswers(s, answer) {
  const { heaps } = stage(s, 2, 1);
  const [heap, giver] = heaps;
  giver.release(unary(giver, 1, 0));
  const request = heap.charity.ask(0);
  s.thread('builder', () => {
    heap.charity[answer](heap.slot, request);
    heap.charity.receive();
  });
  s.thread('giver', () => giver.charity.give(heap.slot, request));
}

/** The only taken cell is in the stock of a thread that wants its page for another size, while a second one serves. */
export function ownReserve(s) {
  const { heaps } = stage(s, 2, 1);
  heaps[0].release(unary(heaps[0], 1, 0));
  s.thread('builder', () => binary(heaps[0], 2, 0, 0));
  s.thread('server', () => {
    for (let i = 0; i < 5; i++) heaps[1].serve();
  });
}

/** The only garbage goes from a lot into its owner's hand. A look that began before must not call the heap full. */
export function outOfSight(s) {
  const { main, heaps } = stage(s, 2, 1);
  const [owner, looker] = heaps;
  const leaf = unary(owner, 1, 0);
  // A node that has been counted is not cleared in a batch.
  main.release(main.retain(leaf));
  owner.release(unary(owner, 2, leaf));
  const claims = looker.space.claims();
  s.thread('owner', () => owner.serve());
  s.thread('looker', () => assert.ok(!looker.supply.isFull(0, claims), 'a heap with garbage was called full'));
}

/** A thread asks and may die. A refusal of its request must not answer that of the next thread in its slot. */
export function lateRefusal(s) {
  const { main, heaps } = stage(s, 1, 1, { reapLate: true });
  const { slot, charity, threadId } = heaps[0];
  const asker = s.thread('asker', () => charity.ask(0));
  const succeed = (t) => {
    t.join(asker);
    const old = main.charity.requestOf(slot);
    main.reap(threadId);
    const heir = carud.open(main.handle, threadId);
    const request = heir.charity.ask(0);
    main.charity.refuse(slot, old);
    assert.equal(heir.charity.requestOf(slot), request, 'an old refusal answered a new request');
  };
  s.thread('heir', succeed, { immortal: true });
}
