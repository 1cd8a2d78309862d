/**
 * What is kept of an error. Errors often carry a socket, a request or a callback, and storing one must not fail for that. So
 * a property is left out if its value has a cycle or a part that cannot be stored. Only the cause has to be storable.
 */
import { SIZE } from '../nodes/layout.js';
import type { Context } from '../thread/context.js';
import { asTerm, refOf } from '../thread/terms.js';
import { bytesOfBinary, classify, ERROR_CLASSES, tagNameOf } from './classify.js';
import { hidesContent } from './opaque.js';
import { standIn } from './stand-ins.js';

type Properties = Record<string, unknown>;

export interface ErrorParts {
  readonly className: string;
  readonly message: string | undefined;
  readonly stack: string | undefined;
  /** One item, or a hole. */
  readonly cause: readonly unknown[];
  /** The other properties that are enumerable, and those that are not. */
  readonly shown: Properties;
  readonly hidden: Properties;
}

/** An object whose members are being checked. */
interface Check {
  readonly object: object;
  readonly members: readonly unknown[];
  /** Of an error: where each member is kept, but for the cause, which comes last. */
  readonly places: readonly (readonly [Properties, string])[];
  next: number;
}

const HAS_OWN_PLACE = new Set(['message', 'stack', 'cause']);

function classNameOf(error: Error, name: unknown): string {
  if (tagNameOf(error) === 'DOMException') return 'DOMException';
  if (ERROR_CLASSES.has(name)) return name as string;
  for (let owner = Object.getPrototypeOf(error); owner !== null; owner = Object.getPrototypeOf(owner)) {
    const inherited = Object.getOwnPropertyDescriptor(owner, 'name')?.value;
    if (ERROR_CLASSES.has(inherited) || inherited === 'AggregateError') return inherited;
  }
  return 'Error';
}

function takeApart(error: Error): ErrorParts {
  const { name, message, stack } = error;
  const className = classNameOf(error, name);
  const [shown, hidden]: Properties[] = [Object.create(null), Object.create(null)];
  // A class beyond the standard ones is always stored with its name, so that its node has the longer form.
  if (!Object.hasOwn(error, 'name') && !(name === className && ERROR_CLASSES.has(name))) hidden.name = name;
  for (const key of Object.getOwnPropertyNames(error)) {
    if (HAS_OWN_PLACE.has(key)) continue;
    try {
      (Object.prototype.propertyIsEnumerable.call(error, key) ? shown : hidden)[key] = Reflect.get(error, key);
    } catch {
      // A getter that throws has no value to keep.
    }
  }
  const hasMessage = Object.hasOwn(error, 'message') || (typeof message === 'string' && message !== '');
  return {
    className,
    message: hasMessage ? String(message) : undefined,
    stack: typeof stack === 'string' ? stack : undefined,
    cause: Object.hasOwn(error, 'cause') ? [error.cause] : new Array(1),
    shown,
    hidden,
  };
}

/** Takes apart the errors of one value. It looks at each object that they reach once, and no call nests. */
export class ErrorSieve {
  private readonly parts = new Map<object, ErrorParts>();
  /** An object counts as not storable while it is being checked, which is how a cycle shows. */
  private readonly storable = new Map<object, boolean>();
  private readonly checks: Check[] = [];

  constructor(private readonly context: Context) {}

  partsOf(error: Error): ErrorParts {
    const { checks, parts } = this;
    if (!parts.has(error)) this.openError(error);
    while (checks.length > 0) {
      const check = checks[checks.length - 1];
      if (check.next === check.members.length) this.storable.set((checks.pop() as Check).object, true);
      else if (!this.meet(check.members[check.next++])) this.drop();
    }
    return parts.get(error) as ErrorParts;
  }

  /** Leaves out the nearest property of an error that leads to the member in hand. */
  private drop(): void {
    const { checks } = this;
    for (; checks.length > 0; checks.pop()) {
      const { places, next } = checks[checks.length - 1];
      if (next > places.length) continue;
      const [properties, key] = places[next - 1];
      delete properties[key];
      return;
    }
  }

  /** Returns false if a value is known not to be storable. Otherwise it may open a check. */
  private meet(value: unknown): boolean {
    if (typeof value !== 'object' || value === null) return typeof value !== 'function' && typeof value !== 'symbol';
    try {
      const object = standIn(this.context, value);
      return this.storable.get(object) ?? this.open(object);
    } catch {
      return false;
    }
  }

  private open(object: object): boolean {
    const term = asTerm(object);
    if (term !== undefined) {
      refOf(this.context, term);
      return true;
    }
    this.storable.set(object, false);
    const type = Array.isArray(object) ? 'array' : classify(object);
    let members: unknown[] = [];
    if (type === 'Error') return this.openError(object as Error);
    if (type === 'unsupported' || (type === 'array' && (object as unknown[]).length > SIZE.MAX_ITEMS)) return false;
    if (type === 'array' || type === 'plain') members = Object.values(object);
    else if (type === 'Map') members = [...Map.prototype.entries.call(object)].flat();
    else if (type === 'Set') members = [...Set.prototype.values.call(object)];
    else if ((type === 'view' || type === 'ArrayBuffer') && bytesOfBinary(object) === undefined) return false;
    if (type === 'plain' && members.length === 0 && hidesContent(object)) return false;
    this.checks.push({ object, members, places: [], next: 0 });
    return true;
  }

  private openError(error: Error): true {
    const parts = takeApart(error);
    const places = [parts.shown, parts.hidden].flatMap((each) => Object.keys(each).map((key) => [each, key] as const));
    const members = [...places.map(([properties, key]) => properties[key]), parts.cause[0]];
    this.parts.set(error, parts);
    this.storable.set(error, false);
    this.checks.push({ object: error, members, places, next: 0 });
    return true;
  }
}
