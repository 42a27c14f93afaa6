// llvm-ml rejects much ordinary MASM, and assembles some of it wrongly. So it is given a copy with no macro, type,
// constant or scope left in it, whose line markers point to the user's lines.
import { resolve } from 'node:path';
import type { Settings } from '../../../core/analysis/analyse';
import { Transcript } from '../../../core/dialects/masm/transcript';
import { readProgram } from '../../../core/dialects/read';
import type { Item, Procedure, Program, Section } from '../../../core/program/program';
import { plain, Speller } from '../../../core/program/spelling';
import { withRawBytes } from '../../../core/source/decode';
import { NO_FILES } from '../../../core/source/files';
import { type Origin, written } from '../../../core/source/origin';
import { SourceFile } from '../../../core/source/text';
import type { Problem } from '../problems';
import { writeData } from './data';
import { InstructionWriter } from './instructions';
import { SymbolWriter, Unwritable } from './symbols';

export interface Rewritten {
  readonly text: string;
  /** Where there are any, the text is not to be assembled. */
  readonly refusals: readonly Problem[];
}

const SIMPLE_SECTIONS: Readonly<Record<string, string>> = { '.text': '.code', '.data': '.data', '.bss': '.data?' };
const SPELLER = new Speller({ syntax: 'masm' });

function placeOf(origin: Origin): { file: string; line: number } {
  const { file, start } = written(origin);
  return { file: resolve(file.path), line: file.position(start).line + 1 };
}

const limit = (what: string): string =>
  `llvm-ml cannot assemble ${what}. This is a limit of llvm-ml: ml64, from Visual Studio, does not have it.`;

class Rewriter {
  private readonly lines: string[] = [];
  private readonly refusals: Problem[] = [];
  private readonly symbols: SymbolWriter;
  /** The procedures that are written as `PROC`, and their names. */
  private readonly brackets = new Map<Procedure, string>();
  /** The marker that the next line would not need. */
  private expected = '';

  constructor(
    private readonly program: Program,
    private readonly transcript: Transcript,
  ) {
    this.symbols = new SymbolWriter(program, transcript);
  }

  rewrite(): Rewritten {
    const { program, transcript } = this;
    for (const { what, origin } of transcript.omissions) this.refuse(origin, limit(what));
    program.sections.forEach((section, index) => section.items.length && this.section(section, index));
    const externals = [...this.symbols.externals].map((name) => `EXTERN ${name}:PROC`);
    // What follows from a missing include or an open block is not worth reading.
    const causes = program.incomplete ? program.problems.slice(0, 1) : [];
    return {
      text: [...externals, ...this.lines, 'END', ''].join('\n'),
      refusals: causes.length
        ? causes.map(({ origin, message }) => ({ ...placeOf(origin), isWarning: false, message }))
        : this.refusals,
    };
  }

  private refuse(origin: Origin, message: string): void {
    const place = placeOf(origin);
    if (!this.refusals.some(({ file, line }) => file === place.file && line === place.line))
      this.refusals.push({ ...place, isWarning: false, message });
  }

  private section(section: Section, index: number): void {
    const { name, executable, items } = section;
    const segment = this.transcript.segments.get(section);
    // Old versions take no attributes, and know the two kinds by their names.
    const own = executable
      ? `_TEXT$${index}`
      : segment?.isReadOnly || /^(?:\.rdata|const)$/i.test(name)
        ? '.rdata'
        : name;
    const isPatchable = executable && segment?.isWritable;
    const simple = isPatchable ? undefined : SIMPLE_SECTIONS[name];
    const alignment = items.reduce(
      (most, item) => Math.max(most, item.kind === 'align' ? item.boundary : 0),
      segment?.alignment ?? 16,
    );
    this.lines.push(simple ?? `${own} SEGMENT${isPatchable ? ' READ WRITE EXECUTE' : ''}`);
    // The system reads tables such as these from end to end, with no gap between the parts of each object.
    if (!/^\.(?:[px]data|CRT\$)/.test(name)) this.lines.push(`ALIGN ${alignment || 16}`);
    this.expected = '';
    const boundaries = items.flatMap((item) => (item.kind === 'open' || item.kind === 'close' ? item.kind : []));
    const isNested = boundaries.some((kind, position) => kind === boundaries[position - 1]);
    for (const item of this.transcript.contents(section)) {
      const { origin } = item.kind === 'written' ? item.statement : item;
      try {
        if (item.kind !== 'written') this.emit(this.item(item, isNested), origin);
        else if (item.statement.kind === 'data') this.emit(writeData(item.statement.runs, this.symbols), origin);
        else this.emit(new InstructionWriter(item.statement, this.symbols).lines(), origin);
      } catch (thrown) {
        if (!(thrown instanceof Unwritable)) throw thrown;
        this.refuse(origin, thrown.isLimit ? limit(thrown.message) : thrown.message);
      }
    }
    if (!simple) this.lines.push(`${own} ENDS`);
  }

  private emit(lines: readonly string[], origin: Origin): void {
    const { file, line } = placeOf(origin);
    const marker = (number: number): string => `# ${number} "${file.replace(/["\r\n]/g, '?')}"`;
    for (const text of lines) {
      if (this.expected !== marker(line)) this.lines.push(marker(line));
      this.lines.push(text);
      this.expected = marker(line + 1);
    }
  }

  private item(item: Item, isNested: boolean): string[] {
    switch (item.kind) {
      case 'label': {
        const name = this.symbols.name(item.symbol);
        if (item.symbol.isFunction && [...this.brackets.values()].at(-1) === name) return [];
        return [...(item.symbol.global ? [`PUBLIC ${name}`] : []), `${name}:`];
      }
      case 'open':
        return this.open(item.procedure, isNested);
      case 'close':
        if (!item.procedure.end) throw new Unwritable('this procedure has no `ENDP`.', false);
        return this.brackets.has(item.procedure) ? [`${this.brackets.get(item.procedure)} ENDP`] : [];
      case 'align':
        return [`ALIGN ${item.boundary}`];
      case 'directive':
        return [plain(SPELLER.directive(item.operation))];
      case 'unread':
        throw new Unwritable(this.whyUnread(item.origin, item.reason), false);
      case 'data':
        throw new Unwritable('`ORG`');
      default:
        throw new Unwritable('version 3 unwind directives');
    }
  }

  private open(procedure: Procedure, isNested: boolean): string[] {
    const symbol = procedure.symbol!;
    const isFramed = procedure.unwind === 'windows';
    if (procedure.hasHandler) throw new Unwritable('`PROC FRAME` with a handler');
    if (!isFramed && (isNested || !symbol.global)) return [];
    // Every PROC of llvm-ml is public, so a private one gets a name that no other file has.
    const file = [...resolve(this.program.file.path)].reduce((hash, each) => (hash * 31 + each.charCodeAt(0)) >>> 0, 0);
    const name = this.symbols.name(symbol) + (symbol.global ? '' : `$$${file.toString(16)}`);
    this.brackets.set(procedure, name);
    return [`${name} PROC${isFramed ? ' FRAME' : ''}`];
  }

  private whyUnread(origin: Origin, reason: string): string {
    const { file, line } = placeOf(origin);
    const isHere = (place: { file: string; line: number }): boolean => place.file === file && place.line === line;
    return (
      this.program.problems.find((problem) => isHere(placeOf(problem.origin)))?.message ??
      `${reason}. llvm-ml misreads some MASM, so asm64 hands it only what it has understood.`
    );
  }
}

/** A 64-bit MASM source, as text that llvm-ml assembles to what ml64 would. */
export function rewriteForLlvm(source: SourceFile, settings: Settings): Rewritten {
  const { files = NO_FILES } = settings;
  // A string is to hold the bytes that the file has, whatever code page the editor took them for.
  const exact = <T extends SourceFile | undefined>(file: T): T | SourceFile => {
    const bytes = file && /[^\0-\x7f]/.test(file.text) ? files.bytes?.(resolve(file.path)) : undefined;
    const text = bytes && withRawBytes(bytes);
    return text ? new SourceFile(file!.path, text) : file;
  };
  const transcript = new Transcript();
  const program = readProgram(exact(source), {
    ...settings,
    files: { ...files, read: (path) => exact(files.read(path)) },
    dialect: 'masm',
    transcript,
  });
  return new Rewriter(program, transcript).rewrite();
}
