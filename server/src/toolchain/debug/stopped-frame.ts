import { hex } from '../../binaries/formats/bytes';
import { findRegister, REGISTERS } from '../../core/isa/registers';
import type { Atlas } from './atlas';
import { bare, evaluateSum, parseExpression } from './expressions';
import { FLAGS, fromBytes, type Machine, type Registers } from './machine';
import type { Place } from './map';
import { dump, lanes, memoryShown, numberShown, padded, readings, type Shown } from './shown';

const GENERAL = 'ax bx cx dx si di bp sp'.split(' ');
const NUMBERED = Array.from({ length: 8 }, (_, index) => `r${8 + index}`);
const [STACK_SLOTS, MAX_LABELS] = [32, 500];

/** What the editor shows of one frame of a stopped program. */
export class StoppedFrame {
  private readonly bits: number;
  /** What a register's name starts with, at this width. */
  private readonly prefix: string;

  constructor(
    private readonly machine: Machine,
    private readonly atlas: Atlas,
    private readonly frame: number,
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

  scopes(): Shown[] {
    const scope = (name: string, children: Shown['children']): Shown => ({ name, value: '', children });
    return [
      scope('Registers', () => this.general()),
      scope('Stack', () => this.stack()),
      scope('Data', () => this.data()),
      ...(this.bits === 16 ? [] : [scope('Vectors', () => this.named(this.vectorNames()))]),
    ];
  }

  /** Undefined for what asm64 does not understand, which the debugger may. */
  async evaluate(text: string): Promise<Shown | undefined> {
    const { sum, isMemory, size } = parseExpression(text);
    const register = isMemory ? undefined : this.register(bare(sum));
    if (register) return register;
    const label = this.atlas.find(bare(sum), this.pc);
    if (label?.data && !size) return this.label(label);
    const value = this.numberOf(sum);
    if (value === undefined) return undefined;
    const address = BigInt.asUintN(64, value);
    const bytes = size ?? this.bits / 8;
    return isMemory
      ? memoryShown(this.machine, text, address, bytes, bytes)
      : this.pointer(numberShown(text, address, 64), address);
  }

  numberOf(sum: string): bigint | undefined {
    return evaluateSum(sum, (name) => {
      const place = this.registers.field(name) ? undefined : this.atlas.find(name, this.pc);
      return place ? this.atlas.addressOf(place.address) : this.registers.get(name);
    });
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

  private async stack(): Promise<Shown[]> {
    const { bits, registers } = this;
    const [name, word] = [`${this.prefix}sp`, bits / 8];
    const top = (registers.get(name) ?? 0n) + (bits === 16 ? registers.get('ss')! * 16n : 0n);
    const bytes = await this.machine.read(top, STACK_SLOTS * word);
    return Array.from({ length: Math.floor(bytes.length / word) }, (_, index) => {
      const value = fromBytes(bytes.subarray(index * word, (index + 1) * word));
      const address = top + BigInt(index * word);
      const slot = `[${name}${index ? `+${hex(index * word)}` : ''}]`;
      const notes = [this.atlas.nameOf(value), address === registers.get(`${this.prefix}bp`) && `← ${this.prefix}bp`];
      const text = [padded(value, bits), ...notes.filter((note) => note)].join(' ');
      return { ...this.pointer({ ...numberShown(slot, value, bits), value: text }, value), address, expression: slot };
    });
  }

  private data(): Promise<Shown[]> {
    const labels = this.atlas.map.places.filter(({ data }) => data);
    return Promise.all(labels.slice(0, MAX_LABELS).map((place) => this.label(place)));
  }

  private async label({ name, address, data }: Place): Promise<Shown> {
    return {
      ...(await memoryShown(this.machine, name, this.atlas.addressOf(address), data!.unit, data!.size)),
      expression: name,
    };
  }
}
