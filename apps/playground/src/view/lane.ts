import { ORDER } from '../team/control.js';
import type { Member, MemberState } from '../team/member.js';
import { find, instantiate, setEnabled, setText } from './dom.js';
import { formatRate } from './format.js';
import { Strip } from './strip.js';

/** The word for each state, and whether its stretch of the chart is hatched. */
const WORDS: Readonly<Record<MemberState, readonly [word: string, hatched: boolean]>> = {
  starting: ['starting', false],
  running: ['running', false],
  starved: ['heap full', true],
  frozen: ['paused', true],
  resting: ['paused', true],
  terminating: ['terminated', false],
  reaped: ['reaped', true],
  failed: ['failed', true],
};

/** One worker's row: its state, its throughput over time, and its buttons. */
export class Lane {
  readonly element = instantiate('#lane');
  readonly strip = new Strip(find('canvas', this.element));
  /** The state at the last sample, when it began, and what the other workers have built since. */
  state: MemberState = 'starting';
  since = performance.now();
  builtByOthers = 0;
  private readonly pause = find('.pause', this.element);
  private readonly terminate = find('.terminate', this.element);

  constructor(
    readonly member: Member,
    pauseOrder: () => number,
  ) {
    setText(find('.name', this.element), member.name);
    this.terminate.ariaLabel = `Terminate ${member.name}`;
    this.pause.onclick = () => {
      if (member.active) member.order(member.held ? ORDER.RUN : pauseOrder());
      this.label();
    };
    this.terminate.onclick = () => {
      if (member.active) member.terminate();
      this.label();
    };
    this.label();
  }

  /** Returns the nodes that the worker has built in the last `seconds`. */
  sample(seconds: number): number {
    const { state } = this.member;
    if (state !== this.state) {
      this.state = state;
      this.since = performance.now();
      this.builtByOthers = 0;
    }
    const nodes = this.member.takeNodes();
    const [word, hatched] = WORDS[state];
    this.strip.push(nodes / seconds, hatched && nodes === 0 ? word : '');
    this.label();
    return nodes;
  }

  private label(): void {
    const { member, element } = this;
    const [word] = WORDS[member.state];
    element.dataset.state = word;
    setText(find('.state', element), word);
    setText(
      find('.figure', element),
      member.state === 'frozen'
        ? `at an atomic ${member.atomic.replace('compareExchange', 'CAS')}`
        : formatRate(this.strip.recent),
    );
    const action = member.held && member.active ? 'Resume' : 'Pause';
    setText(this.pause, action);
    this.pause.ariaLabel = `${action} ${member.name}`;
    setEnabled(this.pause, member.active);
    setEnabled(this.terminate, member.active);
  }
}
