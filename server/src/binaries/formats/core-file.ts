import { roundUp } from '../../core/source/numbers';
import { fileName } from '../../core/source/text';
import { Allowance, type Bytes, Damage, hex, sparing } from './bytes';
import { type Context, Dump } from './dump';
import { readElf } from './elf';

const [CORE, AMD64, ESCAPED, VDSO_ADDRESS, PAGE] = [4, 62, 0xffff, 33, 4096];
const PROCESSORS: Readonly<Record<number, string>> = { 3: 'x86', 40: 'arm', 62: 'x32', 183: 'arm64' };
const Segment = { load: 1, note: 4 };
const Note = { thread: 1, auxiliary: 6, signal: 0x53494749, files: 0x46494c45 };
/** Each register's place in the kernel's `user_regs_struct`. */
const REGISTERS = {
  rax: 10,
  rcx: 11,
  rdx: 12,
  rbx: 5,
  rsp: 19,
  rbp: 4,
  rsi: 13,
  rdi: 14,
  r8: 9,
  r9: 8,
  r10: 7,
  r11: 6,
  r12: 3,
  r13: 2,
  r14: 1,
  r15: 0,
  rip: 16,
};
/** A debugger stops a healthy process with it. */
const SIGSTOP = 19;

/** A file that was mapped from its start, with the mappings of it that follow. */
interface Mapped {
  readonly path: string;
  readonly base: bigint;
  end: bigint;
}

export const isCoreFile = (file: Bytes): boolean =>
  file.startsWith('\x7fELF') && file.has(0, 18) && file.u16(16) === CORE;

/** A Linux core file, from the kernel or from a debugger. */
export class CoreFile extends Dump {
  private readonly mapped: Mapped[] = [];
  private vdso: bigint | undefined;
  private signal = 0;
  private signalInfo: Bytes | undefined;
  private readonly allowance: Allowance;

  constructor(private readonly file: Bytes) {
    super();
    this.system = 'linux';
    this.allowance = new Allowance(2 * file.length);
    sparing(this.problems, () => this.readSegments());
    if (!this.threads.length && !this.problems.length && !this.otherProcessor) this.problems.push('it has no threads');
    // A module's ids are read from the memory, which must be in order by then.
    this.settle();
    sparing(this.problems, () => this.readModules());
    sparing(this.problems, () => this.readException());
    this.settle();
  }

  private readSegments(): void {
    const { file, problems } = this;
    const header = file.slice(0, 64, 'the ELF header');
    const machine = header.u16(18);
    if (machine !== AMD64 || header.u8(4) !== 2) {
      this.otherProcessor = PROCESSORS[machine] ?? `processor ${hex(machine)}`;
      return;
    }
    // A count too large for its field is kept in the first section header.
    const count = header.u16(56) === ESCAPED ? file.u32(header.unsigned(40, 8) + 44) : header.u16(56);
    for (const entry of file.table(header.unsigned(32, 8), count, 56, 'the program header table')) {
      const contents = (what: string): Bytes =>
        file.salvage(entry.unsigned(8, 8), entry.unsigned(32, 8), what, problems);
      if (entry.u32(0) === Segment.note) sparing(problems, () => this.readNotes(contents('the list of notes')));
      else if (entry.u32(0) === Segment.load && entry.u64(32))
        this.blocks.push({ address: entry.u64(16), bytes: contents('a block of memory') });
    }
  }

  private readNotes(notes: Bytes): void {
    this.allowance.spend(notes.length);
    for (let at = 0; notes.has(at, 12);) {
      const start = at + 12 + roundUp(notes.u32(at), 4);
      const note = notes.slice(start, notes.u32(at + 4), 'a note');
      if (notes.text(at + 12, 5) === 'CORE') sparing(this.problems, () => this.readNote(notes.u32(at + 8), note));
      at = start + roundUp(note.length, 4);
    }
  }

  private readNote(type: number, note: Bytes): void {
    if (type === Note.thread) {
      const context: Context = new Map(
        Object.entries(REGISTERS).map(([name, index]) => [name, note.u64(112 + 8 * index)]),
      );
      // The thread that took the signal comes first.
      if (!this.threads.length) this.signal = note.u16(12);
      this.threads.push({ id: note.u32(32), context });
    } else if (type === Note.signal) this.signalInfo ??= note;
    else if (type === Note.files) this.readFiles(note);
    else if (type === Note.auxiliary)
      this.vdso = [...note.entries(16, 'a note')].find((entry) => entry.u32(0) === VDSO_ADDRESS)?.u64(8);
  }

  private readFiles(note: Bytes): void {
    const count = note.unsigned(0, 8);
    const latest = new Map<string, Mapped>();
    let at = 16 + 24 * count;
    for (const entry of note.table(16, count, 24, 'the list of files')) {
      const length = note.clipped(at, Infinity, '').data.indexOf(0);
      if (length < 0) throw new Damage('the list of files is cut short');
      const path = note.text(at).replace(/ \(deleted\)$/, '');
      const [base, end, earlier] = [entry.u64(0), entry.u64(8), latest.get(path)];
      at += length + 1;
      // Several segments of a small image may all lie in the first page of its file.
      if (earlier && (entry.u64(16) || earlier.end === base)) earlier.end = end;
      else if (!entry.u64(16)) {
        this.mapped.push({ path, base, end });
        latest.set(path, this.mapped.at(-1)!);
      }
    }
  }

  private readModules(): void {
    const { vdso } = this;
    if (vdso) this.mapped.push({ path: 'linux-vdso.so.1', base: vdso, end: vdso + BigInt(this.memoryAt(vdso).length) });
    for (const { path, base, end } of this.mapped) {
      const head = this.memoryAt(base).clipped(0, PAGE, 'the start of a module');
      // Linux keeps the first page of each image, and of no other file that is unchanged.
      if (!head.startsWith('\x7fELF')) continue;
      this.allowance.spend(head.length);
      const { codeId, debugId } = readElf(head, path);
      const name = fileName(path);
      const identity = codeId ? { codeId, debugId, debugFile: name } : { head: head.data };
      this.modules.push({ name, path, base, size: Math.max(0, Number(end - base)), ...identity });
    }
  }

  private readException(): void {
    const { signal, signalInfo, threads } = this;
    if (!threads[0] || !signal || signal === SIGSTOP) return;
    const info = signalInfo?.u32(0) === signal ? signalInfo : undefined;
    this.exception = {
      thread: threads[0].id,
      code: signal,
      flags: info?.u32(8) ?? 0,
      address: info?.u64(16) ?? 0n,
      parameters: [],
      isSent: !!info && info.i32(8) <= 0,
      context: threads[0].context,
    };
  }
}
