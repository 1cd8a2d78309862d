/** The upper part of the page: a team of workers, its controls, and its charts. */
import type { CollectorName } from '../heaps/index.js';
import { ORDER } from '../team/control.js';
import { Team } from '../team/team.js';
import { COLLECTORS } from './collectors.js';
import { find, setEnabled, setText } from './dom.js';
import { formatKiB, formatRate } from './format.js';
import { Lane } from './lane.js';
import { MapView } from './map.js';
import { tell } from './story.js';
import { Strip } from './strip.js';

const FIRST_WORKERS = 3;
const MAX_WORKERS = 5;
const SAMPLE_MS = 100;
const HEADROOM = 1.15;

const isOver = ({ state }: Lane): boolean => state === 'reaped' || state === 'failed';
const isChecked = (selector: string): boolean => find<HTMLInputElement>(selector).checked;

/** The charts of one heap, from its creation until another collector is chosen. */
class Run {
  readonly team: Team;
  private lanes: Lane[] = [];
  private readonly map: MapView;
  private readonly total = new Strip(find('#total canvas'));
  private readonly used = new Strip(find('#used canvas'));
  private sampledAt = performance.now();

  constructor(collector: CollectorName) {
    const description = COLLECTORS[collector];
    this.team = new Team(collector, description.maxBytes);
    this.map = new MapView(this.team.observer, description);
    setText(find('#promise'), description.promise);
    find('#lanes').replaceChildren();
    for (let i = 0; i < FIRST_WORKERS; i++) this.add();
  }

  /** The lanes of workers that have ended make way. */
  add(): void {
    if (!this.hasRoom()) return;
    for (const lane of this.lanes.filter(isOver)) this.remove(lane);
    const lane = new Lane(this.team.add(), () => (isChecked('#inside') ? ORDER.FREEZE : ORDER.REST));
    lane.member.setSlow(isChecked('#slow'));
    this.lanes.push(lane);
    find('#lanes').append(lane.element);
  }

  sample(): void {
    const now = performance.now();
    const seconds = Math.max(1, now - this.sampledAt) / 1000;
    this.sampledAt = now;
    const nodes = this.lanes.reduce((sum, lane) => sum + lane.sample(seconds), 0);
    // A worker that was paused in this sample built some of these itself.
    for (const lane of this.lanes) if (lane.since < now) lane.builtByOthers += nodes;
    this.total.push(nodes / seconds);
    this.draw();
  }

  private draw(): void {
    const { lanes, total, used } = this;
    const { usedBytes, threads } = this.team.observer.stats();
    // Not `capacityBytes`, which for copying is one space, while both count as used.
    const { maxBytes } = COLLECTORS[this.team.collector];
    used.push(usedBytes);
    const top = HEADROOM * Math.max(0, ...lanes.map(({ strip }) => strip.peak));
    for (const { strip } of lanes) strip.draw(top);
    total.draw(HEADROOM * total.peak);
    used.draw(maxBytes);
    this.map.draw();
    setText(find('#total .figure'), formatRate(total.recent));
    setText(find('#used .figure'), `${formatKiB(usedBytes)} of ${formatKiB(maxBytes)}`);
    setText(find('#threads'), `Threads with the heap open, this page included: ${threads}`);
    setEnabled(find('#add'), this.hasRoom());
    const { headline, detail, paused } = tell(lanes);
    setText(find('#headline'), headline);
    setText(find('#detail'), detail);
    find('#story').classList.toggle('paused', paused);
  }

  private hasRoom(): boolean {
    return this.lanes.filter((lane) => !isOver(lane)).length < MAX_WORKERS;
  }

  private remove(lane: Lane): void {
    lane.element.remove();
    this.team.members.delete(lane.member);
    this.lanes = this.lanes.filter((other) => other !== lane);
  }
}

export function showHeapPanel(): void {
  const start = (): Run => new Run(find<HTMLInputElement>('#collectors :checked').value as CollectorName);
  let run = start();
  find('#collectors').onchange = () => {
    run.team.close();
    run = start();
  };
  find('#add').onclick = () => run.add();
  find('#collect').onclick = () => void run.team.observer.collect();
  find('#slow').onchange = () => {
    for (const member of run.team.members) member.setSlow(isChecked('#slow'));
  };
  setInterval(() => run.sample(), SAMPLE_MS);
}
