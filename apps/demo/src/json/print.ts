/**
 * From a term to JSON. Besides the values that JSON has, it takes what they become in ATerm text: `true`, `false`, `null`
 * and `Object([("key", value), ...])`. The text of a shared subterm is made once, and no call nests.
 */
import { type Store, Term } from '@termheap/store';
import { InputError } from '../cli/errors.js';

const MAX_LENGTH = 250_000_000;
const MAX_SHOWN_STEPS = 32;
/** A Map takes no more. Beyond it, sharing costs time but is still right. */
const MAX_REMEMBERED = 2 ** 24 - 1;
const OPEN = '';

interface Frame {
  readonly ref: number;
  readonly isArray: boolean;
  readonly members: Iterator<[unknown, unknown]>;
  key: unknown;
  text: string;
}

function isPair(item: unknown): item is Term {
  return item instanceof Term && item.kind === 'tuple' && item.length === 2 && typeof item.get(0) === 'string';
}

/** The entries that `Object([...])` stands for, unless it has another form or a key twice. */
function entriesOf(term: Term): Iterator<[unknown, unknown]> | undefined {
  const { name, arity, quoted } = term.symbol ?? {};
  const list = name === 'Object' && arity === 1 && !quoted ? term.get(0) : undefined;
  if (!(list instanceof Term) || list.kind !== 'array') return undefined;
  const entries = new Map<unknown, unknown>();
  for (const item of list.values()) {
    if (!isPair(item) || entries.has(item.get(0))) return undefined;
    entries.set(item.get(0), item.get(1));
  }
  return entries.entries();
}

class Printer {
  private readonly frames: Frame[] = [];
  private readonly known = new Map<number, string>();
  /** Of the texts of all open frames. The whole is no shorter. */
  private length = 0;

  constructor(private readonly store: Store) {}

  run(root: Term): string {
    const { frames, known } = this;
    const isPrimitive = ['undefined', 'null', 'boolean', 'number', 'bigint', 'string'].includes(root.kind);
    let text = this.begin(isPrimitive ? root.toJS() : root);
    while (frames.length > 0) {
      const frame = frames[frames.length - 1];
      if (text !== undefined) this.add(frame, text);
      const next = frame.members.next();
      if (next.done) {
        frames.pop();
        this.length -= frame.text.length;
        text = frame.isArray ? `[${frame.text}]` : `{${frame.text}}`;
        if (known.size < MAX_REMEMBERED) known.set(frame.ref, text);
        else known.delete(frame.ref);
      } else {
        frame.key = next.value[0];
        text = this.begin(next.value[1]);
      }
    }
    return text as string;
  }

  private add(frame: Frame, text: string): void {
    const before = (frame.text === '' ? '' : ',') + (frame.isArray ? '' : `${JSON.stringify(frame.key)}:`);
    this.length += before.length + text.length;
    if (this.length > MAX_LENGTH) {
      throw new InputError(`the JSON would be longer than ${MAX_LENGTH} characters. The bin format keeps sharing.`);
    }
    frame.text += before + text;
  }

  /** Returns the text of a value, or opens a frame for it. */
  private begin(value: unknown): string | undefined {
    if (!(value instanceof Term)) {
      if (value === undefined || (typeof value === 'number' && !Number.isFinite(value))) this.refuse(String(value));
      return Object.is(value, -0) ? '-0' : typeof value === 'string' ? JSON.stringify(value) : String(value);
    }
    const { kind, symbol } = value;
    if (symbol?.arity === 0 && ['true', 'false', 'null'].includes(symbol.name)) return symbol.name;
    const ref = this.store.raw.refOf(value);
    const known = this.known.get(ref);
    if (known !== undefined) return known === OPEN ? this.refuse('a cycle') : known;
    const members = kind === 'array' || kind === 'object' ? value.entries() : entriesOf(value);
    if (members === undefined) this.refuse(symbol ? `the application of ${symbol.name}` : `a term of kind ${kind}`);
    this.known.set(ref, OPEN);
    this.frames.push({ ref, isArray: kind === 'array', members, key: undefined, text: '' });
    return undefined;
  }

  private refuse(what: string): never {
    const steps = this.frames.map(({ key }) =>
      /^[A-Za-z_$][\w$]*$/.test(String(key)) ? `.${key}` : `[${JSON.stringify(key)}]`,
    );
    if (steps.length > MAX_SHOWN_STEPS) steps.splice(MAX_SHOWN_STEPS / 2, steps.length - MAX_SHOWN_STEPS, ' ... ');
    throw new InputError(`${what} at $${steps.join('')} has no JSON form.`);
  }
}

export function printJson(store: Store, term: Term): string {
  return new Printer(store).run(term);
}
