/** The draft of an object that is one node. */
import type { Ref } from '@termheap/core';
import { makeNode } from '../../nodes/compose.js';
import { TAG } from '../../nodes/layout.js';
import { Draft } from './draft.js';
import { ABSENT, copyObject, inObjectOrder, OBJECT_HANDLER, type Properties } from './proxies.js';
import { gatherObjects, type Slot, type Writer } from './slots.js';

const { RECORD } = TAG;

export class RecordDraft extends Draft implements Properties {
  readonly face: object = new Proxy(this, OBJECT_HANDLER);
  /** The stored keys. */
  private readonly names = this.session.namesOf(this.base);
  /** A slot for each of them, once one differs from the stored member. */
  private slots: Slot[] | undefined = undefined;
  /** All members, in the place of `slots`, once a key has been added or deleted. */
  private entries: Map<string, Slot> | undefined = undefined;

  get(key: string): unknown {
    const { entries } = this;
    const index = entries === undefined ? this.names.indexOf(key) : entries.has(key) ? 0 : -1;
    if (index < 0) return ABSENT;
    const slot = entries === undefined ? this.slotAt(index) : entries.get(key);
    const opened = this.open(slot);
    if (opened !== slot) this.put(key, index, opened);
    return this.session.valueIn(opened);
  }

  has(key: string): boolean {
    return this.entries?.has(key) ?? this.names.includes(key);
  }

  set(key: string, value: unknown): void {
    const slot = this.session.slotFor(value);
    this.write();
    this.put(key, this.names.indexOf(key), slot);
  }

  delete(key: string): void {
    if (!this.has(key)) return;
    this.write();
    this.openEntries().delete(key);
  }

  keys(): string[] {
    return inObjectOrder([...(this.entries?.keys() ?? this.names)]);
  }

  copy(): object {
    return copyObject(this);
  }

  gather(into: object[]): void {
    gatherObjects(this.entries === undefined ? (this.slots ?? []) : [...this.entries.values()], into);
  }

  store(writer: Writer): Ref {
    const { entries, names } = this;
    if (entries === undefined) return this.storeValues(writer, this.slots ?? []);
    const keys = this.keys();
    if (keys.length === names.length && inObjectOrder([...names]).every((name, i) => name === keys[i])) {
      const slots = names.map((name) => entries.get(name));
      return this.storeValues(writer, slots);
    }
    const { builder } = writer;
    builder.openObject(keys, keys.length);
    for (let i = 0; i < keys.length; i++) {
      writer.push(entries.get(keys[i]));
      builder.packValues(i + 1, keys.length);
    }
    return builder.closeObject(keys.length);
  }

  /** Under the stored keys. */
  private storeValues(writer: Writer, slots: readonly Slot[]): Ref {
    const { builder } = writer;
    const { words } = builder;
    const { base } = this;
    const children = new Array<Ref>(1 + slots.length);
    let hasChanged = false;
    children[0] = words[base + 1] as Ref;
    for (let i = 0; i < slots.length; i++) {
      const stored = words[base + 2 + i] as Ref;
      children[1 + i] = slots[i] === stored || writer.same(slots[i], stored) ? stored : writer.refFor(slots[i]);
      hasChanged ||= children[1 + i] !== stored;
    }
    return hasChanged ? makeNode(builder, RECORD, children) : base;
  }

  private slotAt(index: number): Slot {
    return this.slots === undefined ? (this.session.words[this.base + 2 + index] as Ref) : this.slots[index];
  }

  private put(key: string, index: number, slot: Slot): void {
    if (index < 0 || this.entries !== undefined) this.openEntries().set(key, slot);
    else {
      this.slots ??= this.storedSlots();
      this.slots[index] = slot;
    }
  }

  private storedSlots(): Slot[] {
    const slots = new Array<Slot>(this.names.length);
    for (let i = 0; i < slots.length; i++) slots[i] = this.slotAt(i);
    return slots;
  }

  private openEntries(): Map<string, Slot> {
    this.entries ??= new Map(this.names.map((name, i) => [name, this.slotAt(i)]));
    return this.entries;
  }
}
