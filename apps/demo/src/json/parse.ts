/** Reads JSON without losing a number, and says where broken JSON is broken. */
import { createScanner, type JSONScanner } from 'jsonc-parser';
import { InputError } from '../cli/errors.js';

/** Text that may have an integer or an exponent which `JSON.parse` would round or overflow. */
const LARGE_NUMBER = /(?:^|[\s,:[])-?(?:\d{16}|[\d.]+[eE]\+?\d{3})/;
const MAX_DIGITS = 1_000_000;

type Container = unknown[] | Record<string, unknown>;

/** Much slower than `JSON.parse`, so it runs only where that will not do. No call nests. */
class ExactParser {
  private readonly scanner: JSONScanner;
  private token = '';

  constructor(
    private readonly text: string,
    private readonly name: string,
  ) {
    this.scanner = createScanner(text);
  }

  run(): unknown {
    const root: unknown[] = [];
    const open: Container[] = [root];
    this.advance();
    do {
      const inner = this.member(open[open.length - 1]);
      if (inner !== undefined && !this.take(closerOf(inner))) {
        open.push(inner);
        continue;
      }
      for (; open.length > 1 && !this.take(','); open.pop()) {
        const closer = closerOf(open[open.length - 1]);
        if (!this.take(closer)) this.fail(`',' or '${closer}'`);
      }
    } while (open.length > 1);
    if (this.token !== '') this.fail('the end of the text');
    return root[0];
  }

  /** Adds a member to a container. Returns it if it is a container too, whose own members are yet to be read. */
  private member(container: Container): Container | undefined {
    let key: string | number;
    if (Array.isArray(container)) key = container.length;
    else {
      key = this.token.startsWith('"') ? (this.primitive() as string) : this.fail('a key in double quotes');
      if (!this.take(':')) this.fail("':'");
    }
    const inner = this.take('[') ? [] : this.take('{') ? {} : undefined;
    const value = inner ?? this.primitive();
    Object.defineProperty(container, key, { value, enumerable: true, writable: true, configurable: true });
    return inner;
  }

  private primitive(): unknown {
    const { token } = this;
    let value: unknown;
    try {
      value = JSON.parse(token);
    } catch {
      this.fail(
        token.startsWith('"') ? 'a string that is closed, with valid escapes and no control character' : 'a value',
      );
    }
    if (typeof value === 'number' && !Number.isSafeInteger(value)) {
      if (token.length > MAX_DIGITS) this.fail(`a number of at most ${MAX_DIGITS} digits`);
      if (/^-?\d+$/.test(token)) value = BigInt(token);
      else if (!Number.isFinite(value)) this.fail(`a number of at most ${Number.MAX_VALUE}`);
    }
    this.advance();
    return value;
  }

  private take(token: string): boolean {
    if (this.token !== token) return false;
    this.advance();
    return true;
  }

  private advance(): void {
    const { scanner } = this;
    do {
      scanner.scan();
      this.token = this.text.slice(scanner.getTokenOffset(), scanner.getPosition());
    } while (/^[ \t\r\n]+$/.test(this.token));
  }

  private fail(expected: string): never {
    const { scanner, token } = this;
    const place = `${this.name}:${scanner.getTokenStartLine() + 1}:${scanner.getTokenStartCharacter() + 1}`;
    const found = token === '' ? 'the end of the text' : JSON.stringify(token.slice(0, 20));
    throw new InputError(
      `${place}: broken JSON at position ${scanner.getTokenOffset()}: expected ${expected}, but found ${found}.`,
    );
  }
}

function closerOf(container: Container): string {
  return Array.isArray(container) ? ']' : '}';
}

/** An integer that is not safe becomes a bigint. `name` is for messages. */
export function parseJson(text: string, name: string): unknown {
  try {
    if (!LARGE_NUMBER.test(text)) return JSON.parse(text);
  } catch {
    // Its message often lacks the position.
  }
  return new ExactParser(text, name).run();
}
