import { hex } from '../../binaries/formats/bytes';
import { findRegister, REGISTERS } from '../../core/isa/registers';
import type { Atlas } from './atlas';
import { compute } from './compute';
import { bare, parseExpression } from './expressions';
import { type Formula, formulaOf, labelNamed } from './formula';
import { FLAGS, fromBytes, type Machine, type Registers } from './machine';
import type { Place, Row } from './map';
import { dump, floatText, lanes, memoryShown, numberShown, padded, readings, type Shown } from './shown';
import type { StackSlot } from './slots';

const GENERAL = 'ax bx cx dx si di bp sp'.split(' ');
const NUMBERED = Array.from({ length: 8 }, (_, index) => `r${8 + index}`);
const [STACK_SLOTS, MAX_LABELS, SLOT_PREVIEW] = [32, 500, 32];

/** What the editor shows of one frame of a stopped program. */
export class StoppedFrame {
  private readonly bits: number;
  /** What a register's name starts with, at this width. */
  private readonly prefix: string;

  constructor(
    private readonly machine: Machine,
    private readonly atlas: Atlas,
    private readonly frame: number,
    /** It is a caller, whose pc is after its call. */
    private readonly isOuter: boolean,
    private registers: Registers,
    /** At the stop before this one. */
    private readonly earlier: Registers | undefined,
    private readonly onSet: () => Promise<Registers>,
  ) {
    this.bits = atlas.map.bits;
    this.prefix = { 16: '', 32: 'e', 64: 'r' }[atlas.map.bits];
  }

  get pc(): bigint {
    return this.registers.get(`${this.prefix}ip`) ?? 0n;
  }

  /** The instruction that is to run, or in a caller the call. */
  get row(): Row | undefined {
    return this.atlas.rowAt(this.pc - (this.isOuter ? 1n : 0n));
  }

  /** The values of the frame view's rows. Undefined if the stack is not laid out so, as inside a macro or after an edit. */
  async slotValues(slots: readonly StackSlot[]): Promise<string[] | undefined> {
    const isShared = (own: StackSlot): boolean => slots.some(({ address }) => address === own.address);
    if (!this.slots.length || !this.slots.every(isShared)) return undefined;
    return Promise.all(slots.map((slot) => this.slotValue(slot)));
  }

  scopes(): Shown[] {
    const scope = (name: string, children: Shown['children']): Shown => ({ name, value: '', children });
    return [
      scope('Registers', () => this.general()),
      scope('Stack', () => this.stack()),
      scope('Data', () => this.data()),
      ...(this.bits === 16 ? [] : [scope('Vectors', () => this.named(this.vectorNames()))]),
    ];
  }

  /** An expression, or `dword [rsi], 8` for eight values in memory. It throws `NotUnderstood`, or another error. */
  async evaluate(text: string): Promise<Shown> {
    const [, first, count] = /^(.*),([^,()']+)$/.exec(text) ?? [];
    if (first && count) return this.values(text, this.formula(first), Number(await this.numberOf(count)));
    const expression = parseExpression(text);
    const whole = expression.kind === 'memory' && !expression.type ? expression.address : expression;
    const label =
      whole.kind === 'name' && whole.name[0] !== '$' ? labelNamed(whole.name, this.atlas, this.pc) : undefined;
    if (label?.data) return this.label(label);
    const formula = formulaOf(expression, this.atlas, this.pc);
    if (formula.kind === 'load') return this.values(text, formula, 1);
    const value = await compute(formula, this.machine, this.registers);
    if (formula.kind === 'register' && expression.kind === 'name') return this.register(bare(expression.name))!;
    if (typeof value === 'number') return { name: text, value: floatText(value, formula.bits) };
    if (formula.bits === 1) return { name: text, value: value ? 'true' : 'false' };
    const unsigned = BigInt.asUintN(formula.bits, value);
    return this.pointer(numberShown(text, unsigned, formula.bits), unsigned);
  }

  /** It throws as `evaluate` does. */
  async numberOf(text: string): Promise<bigint> {
    const value = await compute(this.formula(text), this.machine, this.registers);
    if (typeof value === 'number') throw new Error(`${text.trim()} is no integer.`);
    return value;
  }

  private formula(text: string): Formula {
    return formulaOf(parseExpression(text), this.atlas, this.pc);
  }

  /** `count` values, from the one that `first` reads. Where it is an address, they are bytes. */
  private async values(name: string, first: Formula, count: number): Promise<Shown> {
    if (count < 1) throw new Error('The number of values must be 1 or more.');
    const [start, unit] = first.kind === 'load' ? [first.address, first.bits / 8] : [first, 1];
    if (start.isFloat) throw new Error('A float is no address.');
    const address = BigInt.asUintN(64, BigInt(await compute(start, this.machine, this.registers)));
    return memoryShown(this.machine, name, address, { unit, size: unit * count, isFloat: first.isFloat });
  }

  private vectorNames(): string[] {
    const widest = (index: number): string | undefined => this.registers.field(`xmm${index}`)?.holder;
    const masks = Array.from({ length: 8 }, (_, index) => `k${index}`);
    // A register is shown no wider than what it holds.
    const fitted = (name: string): string => {
      const { length } = this.registers.get(name)!.toString(2);
      return (length <= 128 ? 'x' : length <= 256 ? 'y' : 'z') + name.slice(1);
    };
    return [
      ...Array.from({ length: 32 }, (_, index) => widest(index) ?? [])
        .flat()
        .map(fitted),
      ...masks,
      'mxcsr',
      ...Array.from({ length: 8 }, (_, index) => `st${index}`).filter((name) => this.registers.get(name)),
    ];
  }

  private general(): Shown[] {
    const { prefix, bits, earlier, registers } = this;
    const names = [
      ...GENERAL.map((name) => prefix + name),
      ...(bits === 64 ? NUMBERED : bits === 16 ? ['cs', 'ds', 'es', 'ss'] : []),
    ];
    const changed = [...names, ...Object.keys(FLAGS), ...this.vectorNames()].filter((name) => {
      const holder = /^[xyz]mm/.test(name) ? registers.field(name)!.holder : name;
      return earlier?.field(holder) && earlier.get(holder) !== registers.get(holder);
    });
    return [
      ...this.named([...names, `${prefix}ip`, `${prefix}flags`]),
      { name: 'changed', value: changed.join(' ') || 'nothing' },
    ];
  }

  private named(names: readonly string[]): Shown[] {
    return names.flatMap((name) => this.register(name) ?? []);
  }

  private register(name: string): Shown | undefined {
    const field = this.registers.field(name);
    if (!field) return undefined;
    const { bits } = field;
    const value = this.registers.get(name)!;
    if (bits === 80) return { ...numberShown(name, value, bits, true), expression: name };
    const set = async (wanted: bigint): Promise<void> => {
      await this.machine.setRegister(this.frame, field.holder, this.registers.changed(field, wanted));
      this.registers = await this.onSet();
    };
    const shown = { name, expression: name, value: bits === 1 ? String(value) : padded(value, bits), set };
    if (bits === 1) return shown;
    if (bits > 64) return { ...shown, children: () => lanes(value, bits) };
    if (/flags$/i.test(name)) {
      const raised = Object.keys(FLAGS).filter((flag) => this.registers.get(flag));
      return {
        ...shown,
        value: `${shown.value} [${raised.join(' ')}]`,
        children: () => this.named(Object.keys(FLAGS)),
      };
    }
    const own = findRegister(name.toLowerCase());
    const parts = REGISTERS.filter(
      (each) => own?.class === 'gpr' && each.class === 'gpr' && each.index === own.index && each.size < own.size,
    );
    const described = {
      ...shown,
      children: () => [
        ...this.named(parts.map((each) => each.name)).map((each) => ({ ...each, children: undefined })),
        ...readings(value, bits).slice(0, 2),
      ],
    };
    return bits === this.bits ? this.pointer(described, value) : described;
  }

  /** Adds what the value points to, where that is memory. */
  private pointer(shown: Shown, address: bigint): Shown {
    const children = async (): Promise<Shown[]> => {
      const rows = await dump(this.machine, address);
      const name = this.atlas.nameOf(address);
      return [
        ...((await shown.children?.()) ?? []),
        ...(name ? [{ name: 'points to', value: name }] : []),
        ...(rows.length ? [{ name: 'memory', value: rows[0]!.value, address, children: () => rows }] : []),
      ];
    };
    return { ...shown, address, children };
  }

  private get slots(): readonly StackSlot[] {
    return this.atlas.map.layouts[this.row?.layout ?? -1] ?? [];
  }

  private startOf({ address, size }: StackSlot): Promise<bigint | undefined> {
    return size ? this.numberOf(address).catch(() => undefined) : Promise.resolve(undefined);
  }

  /** From the lowest address up. */
  private async slotValue(slot: StackSlot): Promise<string> {
    const [start, { size = 0 }] = [await this.startOf(slot), slot];
    if (start === undefined) return '';
    const bytes = await this.machine.read(start, Math.min(size, SLOT_PREVIEW));
    const unit = [8, 4, 2, 1].find((each) => size % each === 0)!;
    const parts = Array.from({ length: Math.floor(bytes.length / unit) }, (_, index) => {
      const value = fromBytes(bytes.subarray(index * unit, (index + 1) * unit));
      const name = size === 8 && this.atlas.nameOf(value);
      return name ? `${hex(value)} ${name}` : hex(value);
    });
    return parts.join(', ') + (size > SLOT_PREVIEW ? ', …' : '');
  }

  private async stack(): Promise<Shown[]> {
    const { bits, registers } = this;
    const [pointer, word] = [`${this.prefix}sp`, bits / 8];
    const top = (registers.get(pointer) ?? 0n) + (bits === 16 ? registers.get('ss')! * 16n : 0n);
    const bytes = await this.machine.read(top, STACK_SLOTS * word);
    const starts = await Promise.all(this.slots.map((slot) => this.startOf(slot)));
    const namesAt = (address: bigint): string[] =>
      this.slots.flatMap(({ size = 0, holds }, index) => {
        const start = starts[index];
        return start !== undefined && start < address + BigInt(word) && address < start + BigInt(size) ? holds : [];
      });
    return Array.from({ length: Math.floor(bytes.length / word) }, (_, index) => {
      const value = fromBytes(bytes.subarray(index * word, (index + 1) * word));
      const address = top + BigInt(index * word);
      const slot = `[${pointer}${index ? `+${hex(index * word)}` : ''}]`;
      const notes = [this.atlas.nameOf(value), address === registers.get(`${this.prefix}bp`) && `← ${this.prefix}bp`];
      const text = [padded(value, bits), ...notes.filter((note) => note)].join(' ');
      const name = [slot, [...new Set(namesAt(address))].reverse().join(', ')].join(' ').trim();
      return {
        ...this.pointer({ ...numberShown(name, value, bits), value: text }, value),
        address,
        size: word,
        expression: slot,
      };
    });
  }

  private data(): Promise<Shown[]> {
    const labels = this.atlas.map.places.filter(({ data }) => data);
    return Promise.all(labels.slice(0, MAX_LABELS).map((place) => this.label(place)));
  }

  private async label({ name, address, data }: Place): Promise<Shown> {
    return {
      ...(await memoryShown(this.machine, name, this.atlas.addressOf(address), data!)),
      expression: name,
    };
  }
}
