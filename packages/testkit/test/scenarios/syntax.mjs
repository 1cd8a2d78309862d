// Each sample pauses wherever it calls `tick`, and must compute what it does when Node runs it as it is.
import { parse } from 'acorn';

const ticks = new Int32Array(new SharedArrayBuffer(4));
function tick(value) {
  Atomics.load(ticks, 0);
  return value;
}

const shared = (Type, length) => new Type(new SharedArrayBuffer(length * Type.BYTES_PER_ELEMENT));

class Base {
  static made = 'static';
  label = 'field';
  #secret = 1;

  constructor(first, { second = 2 } = {}) {
    this.sum = tick(first) + second + this.#secret;
    this.kind = new.target.name;
    this.later = [1, 2].map((n) => tick(n + this.sum));
  }

  static create(n) {
    return new Base(tick(n));
  }

  get doubled() {
    return tick(this.sum) * 2;
  }

  #bump(by) {
    this.#secret += tick(by);
    return this.#secret;
  }

  bump(...by) {
    return by.map((n) => this.#bump(n));
  }

  [Symbol.for('computed')]() {
    return tick('computed');
  }
}

class Derived extends Base {
  constructor(n) {
    const early = () => tick(n);
    super(early(), { second: 5 });
    this.own = () => tick(this.sum);
  }

  bump(by) {
    return [...super.bump(tick(by)), this.own()];
  }
}

class Oops extends Error {
  constructor(code) {
    super(tick(`oops ${code}`));
    this.code = code;
  }
}

export const samples = {
  classes() {
    const derived = new Derived(1);
    const base = Base.create(3);
    return [derived.bump(2), derived.kind, derived.label, derived.later, base.doubled, base[Symbol.for('computed')]()];
  },

  errors() {
    const log = [];
    try {
      try {
        throw new Oops(7);
      } finally {
        log.push(tick('finally'));
      }
    } catch ({ message, code }) {
      log.push(message, tick(code));
    }
    return [log, new Oops(1) instanceof Error];
  },

  closures() {
    let count = 0;
    let first;
    let rest;
    const step = (by = count) => {
      count += tick(by) + 1;
      count++;
      ({ first = 9, ...rest } = { count, other: tick(1) });
      return () => tick({ count, first, rest, late });
    };
    const late = 'late';
    const perIteration = [];
    for (let i = 0; i < 3; i++) perIteration.push(() => tick(i));
    const factorial = function again(n) {
      return n === 0 ? tick(1) : n * again(n - 1);
    };
    function hoisted(count) {
      return tick(count);
    }
    return [step()(), step(3)(), perIteration.map((get) => get()), factorial(4), hoisted('shadow'), count];
  },

  receivers() {
    const object = {
      base: 10,
      add(n) {
        return [n].map((m) => tick(this.base + m))[0];
      },
    };
    const { add } = object;
    const { load } = Atomics;
    const other = { base: 20 };
    return [
      object.add(1),
      add.call(other, 2),
      add.apply(other, [3]),
      add.bind(other, 4)(),
      Reflect.apply(add, other, [5]),
      load(ticks, 0),
    ];
  },

  chains() {
    const object = {
      list: [{ value: 1 }],
      none: null,
      get: (n) => tick(n),
      self() {
        return tick(this);
      },
    };
    return [
      object?.list?.[tick(0)].value,
      object.none?.deep.deeper[tick(1)],
      object.missing?.(tick(2)).more,
      object.get?.(object.none?.x ?? 3),
      object.self?.().self().list.length,
      delete object.none?.x,
    ];
  },

  order() {
    const log = [];
    const at = (name, value) => tick(log.push(name) && value);
    const words = shared(Int32Array, 4);
    at('object', words)[at('key', 1)] = at('value', 5);
    at('object', words)[at('key', 1)] += at('value', words[1]++);
    words[0] ||= at('or', 3);
    words[0] ??= at('never', 4);
    [words[2], words[3] = 8] = [words[0]--];
    return [log, [...words], ++words[3], words[9], words['1']];
  },

  callbacks() {
    const items = [3, 1, 2];
    const seen = [];
    items.forEach((n, i) => void seen.push(tick(n * i)));
    new Map([['k', 'v']]).forEach((value, key) => void seen.push(tick(key + value)));
    return [
      seen,
      items.filter((n) => tick(n > 1)),
      items.flatMap((n) => tick([n, n])),
      items.reduce((sum, n) => tick(sum + n)),
      [items.find((n) => tick(n < 3)), items.findIndex((n) => tick(n > 9))],
      [items.some((n) => tick(n === 2)), items.every((n) => tick(n > 1))],
      Array.from({ length: 2 }, (_, i) => tick(i)),
    ];
  },

  views() {
    const bytes = shared(Uint8Array, 16);
    bytes.fill(7, 2, -10).set([1, 2, 300], 8);
    bytes.copyWithin(1, 0, 10);
    bytes.subarray(8, 12).reverse();
    new TextEncoder().encodeInto('é', bytes.subarray(14));
    const data = new DataView(bytes.buffer, 4);
    data.setInt16(0, -2, true);
    const wide = shared(BigInt64Array, 2);
    wide[1] = -5n;
    wide[1]++;
    const floats = shared(Float64Array, 3);
    floats.set([Number.NaN, -0, 1.5]);
    const [head] = floats.sort();
    return [
      tick([...bytes]),
      data.getUint32(0),
      bytes.indexOf(7),
      [...bytes.slice(-3)],
      Array.from(wide),
      head,
      new Float32Array(floats),
    ];
  },

  library: () =>
    JSON.stringify(
      parse('class A { #b = /c/u; static async *d([e = 1], ...f) { yield e ** f } }', tick({ ecmaVersion: 2022 })),
    ),
};

export default function sample(scenario, name, report) {
  scenario.thread('sample', () => report(samples[name]()));
  scenario.thread('other', () => void Atomics.add(ticks, 0, 0));
}

export function unpausable(scenario) {
  function* values() {
    yield tick(1);
  }
  scenario.thread('iterates', () => void [...values()]);
}
