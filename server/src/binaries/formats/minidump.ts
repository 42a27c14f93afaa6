import { fileName } from '../../core/source/text';
import type { Identity } from './binary';
import { Allowance, type Bytes, Damage, hex, sparing } from './bytes';
import { type Context, Dump } from './dump';
import { elfIdentity, pdbIdentity, peCodeId } from './ids';

const Stream = {
  threads: 3,
  modules: 4,
  memory: 5,
  exception: 6,
  system: 7,
  memory64: 9,
  unloaded: 14,
  threadNames: 24,
};
const SYSTEMS: Readonly<Record<number, Dump['system']>> = {
  0x8101: 'macos',
  0x8102: 'macos',
  0x8201: 'linux',
  0x8203: 'linux',
};
const PROCESSORS: Readonly<Record<number, string>> = { 0: 'x86', 5: 'arm', 12: 'arm64', 0x8003: 'arm64' };
const AMD64 = 9;
const REGISTERS = 'rax rcx rdx rbx rsp rbp rsi rdi r8 r9 r10 r11 r12 r13 r14 r15 rip'.split(' ');
const MAX_NAME_BYTES = 2048;

export const isMinidump = (file: Bytes): boolean => file.startsWith('MDMP');

/** A minidump from Windows, Breakpad or Crashpad. */
export class Minidump extends Dump {
  constructor(private readonly file: Bytes) {
    super();
    const streams = new Map<number, Bytes>();
    sparing(this.problems, () => {
      const header = file.slice(0, 32, 'the header');
      for (const entry of file.table(header.u32(12), header.u32(8), 12, 'the directory'))
        if (!streams.has(entry.u32(0))) streams.set(entry.u32(0), entry);
    });
    const read = (type: number, what: string, use: (stream: Bytes) => void): void => {
      const entry = streams.get(type);
      if (entry) sparing(this.problems, () => use(file.salvage(entry.u32(8), entry.u32(4), what, this.problems)));
    };
    read(Stream.system, 'the system information', (stream) => this.readSystem(stream));
    read(Stream.threads, 'the list of threads', (stream) => this.readThreads(stream));
    read(Stream.modules, 'the list of modules', (stream) => this.readModules(stream));
    read(Stream.unloaded, 'the list of unloaded modules', (stream) => this.readUnloaded(stream));
    read(Stream.exception, 'the exception', (stream) => this.readException(stream));
    read(Stream.threadNames, 'the names of the threads', (stream) => this.readNames(stream));
    read(Stream.memory, 'the list of memory', (stream) => {
      for (const entry of listIn(stream, 16)) this.addBlock(entry.u64(0), entry.u32(12), entry.u32(8));
    });
    read(Stream.memory64, 'the list of memory', (stream) => {
      let at = stream.unsigned(8, 8);
      for (const entry of stream.table(16, stream.unsigned(0, 8), 16, 'an entry')) {
        this.addBlock(entry.u64(0), at, entry.unsigned(8, 8));
        at += entry.unsigned(8, 8);
      }
    });
    if (!streams.has(Stream.threads) && !this.problems.length) this.problems.push('it has no list of threads');
    this.settle();
  }

  private addBlock(address: bigint, offset: number, size: number): void {
    // A dump of all memory gives a stack no place of its own.
    if (!offset || !size) return;
    this.blocks.push({ address, bytes: this.file.salvage(offset, size, 'a block of memory', this.problems) });
  }

  private readSystem(stream: Bytes): void {
    const processor = stream.u16(0);
    if (processor !== AMD64) this.otherProcessor = PROCESSORS[processor] ?? `processor ${hex(processor)}`;
    this.system = SYSTEMS[stream.u32(20)] ?? 'windows';
  }

  private contextAt(location: Bytes, at: number): Context | undefined {
    if (this.otherProcessor || !location.u32(at)) return undefined;
    return sparing(this.problems, () => {
      const context = this.file.slice(location.u32(at + 4), Math.min(location.u32(at), 0x100), "a thread's context");
      return new Map(REGISTERS.map((name, index) => [name, context.u64(0x78 + 8 * index)]));
    });
  }

  private stringAt(offset: number): string {
    const read = (): Bytes => this.file.slice(offset + 4, Math.min(this.file.u32(offset), MAX_NAME_BYTES), 'a name');
    return Buffer.from(sparing(this.problems, read)?.data ?? [])
      .toString('utf16le')
      .replace(/\0.*/s, '');
  }

  private readThreads(stream: Bytes): void {
    for (const entry of listIn(stream, 48)) {
      this.threads.push({ id: entry.u32(0), context: this.contextAt(entry, 40) });
      this.addBlock(entry.u64(24), entry.u32(36), entry.u32(32));
    }
  }

  private readNames(stream: Bytes): void {
    const threads = new Map(this.threads.map((thread) => [thread.id, thread]));
    for (const entry of listIn(stream, 12)) {
      const thread = threads.get(entry.u32(0));
      if (thread) thread.name ??= this.stringAt(entry.unsigned(4, 8));
    }
  }

  private readModules(stream: Bytes): void {
    const allowance = new Allowance(this.file.length);
    for (const entry of listIn(stream, 108)) {
      const [path, size] = [this.stringAt(entry.u32(20)), entry.u32(8)];
      allowance.spend(path.length);
      const record = this.file.clipped(entry.u32(80), Math.min(entry.u32(76), 1024), 'a CodeView record');
      const identity: Identity = record.startsWith('LEpB')
        ? { ...elfIdentity(record.data.subarray(4)), debugFile: fileName(path) }
        : {
            codeId: this.system === 'windows' ? peCodeId(entry.u32(16), size) : undefined,
            ...sparing(this.problems, () => pdbIdentity(record)),
          };
      this.modules.push({ name: fileName(path), path, base: entry.u64(0), size, ...identity });
    }
  }

  private readUnloaded(stream: Bytes): void {
    const allowance = new Allowance(this.file.length);
    for (const entry of stream.table(stream.u32(0), stream.u32(8), stream.u32(4), 'an entry')) {
      const [path, size] = [this.stringAt(entry.u32(20)), entry.u32(8)];
      allowance.spend(path.length);
      this.unloaded.push({
        name: fileName(path),
        path,
        base: entry.u64(0),
        size,
        codeId: peCodeId(entry.u32(16), size),
      });
    }
  }

  private readException(stream: Bytes): void {
    if (!stream.has(0, 168)) throw new Damage('the exception is cut short');
    this.exception = {
      thread: stream.u32(0),
      code: stream.u32(8),
      flags: stream.u32(12),
      address: stream.u64(24),
      parameters: Array.from({ length: Math.min(15, stream.u32(32)) }, (_, index) => stream.u64(40 + 8 * index)),
      context: this.contextAt(stream, 160),
    };
  }
}

/** Some writers pad the count to eight bytes. */
function listIn(stream: Bytes, size: number): Iterable<Bytes> {
  const count = stream.u32(0);
  return stream.table(stream.length === 8 + count * size ? 8 : 4, count, size, 'an entry');
}
