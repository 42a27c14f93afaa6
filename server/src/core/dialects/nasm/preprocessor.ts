import { type Expansion, type Origin, through } from '../../source/origin';
import type { SourceFile } from '../../source/text';
import type { FrontEnd, ReadOptions } from '../shared/front-end';
import { Includes } from '../shared/includes';
import { mistakeIn } from '../../syntax/lexer';
import { type Frame, type Macro, matchCall, Parameters, readArity, splitArguments } from './calls';
import { DIRECTIVES } from './directives';
import { closerOf, Line, readLines } from './lines';
import { NasmReader } from './reader';
import { defineStandard } from './standard';
import { State } from './state';
import { Conditions } from './conditions';
import { Kind, skipSpace, textOf, trimmed, type Word } from './words';
import { treeOf } from '../../syntax/tree';
import { readSteps, StatementSteps } from '../history/steps';

/** Decides which line comes next: through includes, conditionals, repeats and macro calls. */
class Preprocessor {
  private readonly parameters: Parameters;
  private readonly conditions: Conditions;
  private readonly includes: Includes;
  private readonly linesByFile = new WeakMap<SourceFile, Line[]>();
  /** Set by `%exitrep` and `%exitmacro`, until that block is left. */
  private leaving: 'rep' | 'macro' | undefined = undefined;
  private repeats = 0;

  constructor(
    private readonly state: State,
    options: ReadOptions,
  ) {
    this.parameters = new Parameters(state.lexicon, state.definitions);
    this.conditions = new Conditions(state, this.parameters);
    this.includes = new Includes(state.builder, options);
    state.builder.history?.watch(this);
  }

  /** The checked file is split into words only as far as it is read. */
  readMain(file: SourceFile, begin: (origin: Origin) => void): void {
    const { builder, conditionals, lexicon } = this.state;
    const tree = treeOf(file, 'nasm');
    const frame = { call: undefined, via: undefined };
    const take = (number: number): number => {
      const line = new Line(tree.statementAt(number, file), lexicon);
      const { role } = line;
      const isBlock = role === 'macro' || role === 'rep';
      const last = isBlock ? closerOf(tree, number, role, lexicon) : role === 'if' ? number + 2 : number;
      const lines = last > number ? readLines(file, lexicon, number, last + 1) : [line];
      this.runLine(lines, 0, lines.length, frame);
      if (isBlock) return Math.min(last + 1, tree.length);
      return conditionals.active ? number + 1 : closerOf(tree, number, 'if', lexicon);
    };
    conditionals.within(() => readSteps(builder.history, new StatementSteps(file, tree, take), begin));
  }

  private readFile(file: SourceFile, via: Expansion): void {
    let lines = this.linesByFile.get(file);
    if (!lines) this.linesByFile.set(file, (lines = readLines(file, this.state.lexicon)));
    this.run(lines, 0, lines.length, { call: undefined, via });
  }

  include(name: string, origin: Origin): void {
    this.includes.enter(name, this.includes.find(name, origin), origin, (file, via) => this.readFile(file, via));
  }

  private run(lines: readonly Line[], from: number, to: number, frame: Frame): void {
    const { conditionals } = this.state;
    conditionals.within(() => {
      for (let position = from; position < to && !this.leaving; position++) {
        const { role, span } = lines[position]!;
        this.runLine(lines, position, to, frame);
        if (role === 'macro' || role === 'rep') position += span;
        else if (!conditionals.active) position += span - 1;
      }
      return this.leaving !== undefined;
    });
  }

  private runLine(lines: readonly Line[], position: number, to: number, frame: Frame): void {
    const { builder, definitions } = this.state;
    const line = lines[position]!;
    const origin = frame.via ? through(line.statement.origin, frame.via) : line.statement.origin;
    definitions.origin = origin;
    builder.uncertainty.statement = undefined;
    try {
      if (builder.limits.depth) builder.limits.spend(1, origin);
      if (line.role === 'plain') this.plain(line, origin, frame);
      else this.block(lines, position, to, origin, frame);
    } catch (thrown) {
      this.leaving = undefined;
      builder.recover(thrown, { text: '', origin, verbatim: false });
    }
  }

  private block(lines: readonly Line[], position: number, to: number, origin: Origin, frame: Frame): void {
    const { state } = this;
    const { conditionals, builder } = state;
    const line = lines[position]!;
    switch (line.role) {
      case 'if':
        return conditionals.open(origin, () => {
          const test = (): boolean => this.conditions.holds(line, frame.call);
          return isAssertion(lines, position) ? conditionals.withoutUncertainty(test) : test();
        });
      case 'elif':
        return conditionals.otherwise(origin, () => this.conditions.holds(line, frame.call));
      case 'else':
        return conditionals.otherwise(origin);
      case 'endif':
        return conditionals.close(origin);
      case 'macro':
      case 'rep': {
        const end = position + line.span;
        if (end >= to) return builder.unclosed(`%end${line.role}`, origin);
        const words = trimmed(this.parameters.wordsOf(line, frame.call), 1);
        if (line.role === 'macro')
          return this.defineMacro(line.words[0]!.folded.text, words, lines.slice(position + 1, end));
        return this.repeat(words, origin, () => this.run(lines, position + 1, end, frame));
      }
      default:
        throw mistakeIn('', `no \`%${line.role.slice(3)}\` is open here.`);
    }
  }

  private defineMacro(directive: string, words: Word[], lines: readonly Line[]): void {
    const { builder, definitions } = this.state;
    const { name, rest } = this.state.subject(words);
    const header = readArity(definitions.expand(rest));
    if (!header) throw mistakeIn('', "expected the number of parameters after the macro's name.");
    const { least, most, greedy } = header.arity;
    const takesLabel = lines.some(({ statement }) => statement.text.includes('%00'));
    const defaults = splitArguments(header.rest, 0, greedy ? most - least - 1 : Infinity);
    const mayRecurse = directive.includes('rmacro');
    const macro: Macro = {
      name,
      least,
      most,
      greedy,
      defaults,
      lines,
      takesLabel,
      mayRecurse,
      uncertainty: builder.uncertainty.branch,
      busy: false,
    };
    if (directive[1] === 'i') name.folded.anyCaseMacros = [macro, ...(name.folded.anyCaseMacros ?? [])];
    else name.macros = [macro, ...(name.macros ?? [])];
    builder.noteMacro(name.text);
  }

  private repeat(words: readonly Word[], origin: Origin, runBody: () => void): void {
    const { builder, definitions } = this.state;
    const count = Number(
      this.state.number(definitions.expand(words.filter(({ folded }) => folded.text !== '.nolist'))),
    );
    builder.markUncertainStatement(origin);
    builder.limits.checkRepeats(count, origin);
    this.repeats++;
    try {
      for (let done = 0; done < count && !this.leaving; done++) builder.limits.nest('%rep', origin, runBody);
    } finally {
      this.repeats--;
    }
    if (this.leaving === 'rep') this.leaving = undefined;
  }

  private plain(line: Line, origin: Origin, frame: Frame): void {
    const written = this.parameters.wordsOf(line, frame.call);
    const start = skipSpace(written, 0);
    const first = written[start];
    const isFunction = first?.folded.anyCaseDefinitions && written[start + 1]?.text === '(';
    if (first?.kind === Kind.Directive && !isFunction)
      return this.directive(first, trimmed(written, start + 1), origin, frame);
    const words = this.state.definitions.expand(written);
    this.state.builder.markUncertainStatement(origin);
    if (this.callMacro(words, origin)) return;
    const text = words === line.words ? line.statement.text : textOf(words).trim();
    if (text) this.state.reader.read({ text, origin, verbatim: text === line.statement.text });
  }

  private directive({ folded: { text } }: Word, words: Word[], origin: Origin, { call }: Frame): void {
    const { state } = this;
    const handler = DIRECTIVES.get(text);
    if (handler) handler(state, words);
    else if (text === '%include' || text === '%require')
      this.include(state.string(state.definitions.expand(words)), origin);
    else if (text === '%exitrep' && this.repeats) this.leaving = 'rep';
    else if (text === '%exitmacro' && call) this.leaving = 'macro';
    else if (text === '%rotate' && call) {
      const count = call.args.length || 1;
      call.rotation =
        (((call.rotation + Number(state.number(state.definitions.expand(words)))) % count) + count) % count;
      state.builder.markUncertainStatement(origin);
    } else {
      const isMisplaced = /^%(?:exitrep|exitmacro|rotate)$/.test(text);
      throw mistakeIn(
        '',
        `\`${text}\` is ${isMisplaced ? 'outside the block that it belongs in' : 'no directive of the preprocessor'}.`,
      );
    }
  }

  /** Expands the line if it calls a macro, with or without a label before it. */
  private callMacro(words: readonly Word[], origin: Origin): boolean {
    let position = skipSpace(words, 0);
    const first = words[position];
    if (first?.kind !== Kind.Name) return false;
    const { hasStrictArguments } = this.state;
    let match = matchCall(first, words, position + 1, hasStrictArguments);
    let label: Word[] = [];
    if (!match) {
      position = skipSpace(words, position + 1);
      const hasColon = words[position]?.text === ':';
      if (hasColon) position = skipSpace(words, position + 1);
      match = words[position] && matchCall(words[position]!, words, position + 1, hasStrictArguments);
      if (!match) return false;
      label = [first];
      // A prefix may stand there too, and then goes with the macro's first instruction.
      if (!match.macro.takesLabel)
        this.state.reader.read({ text: first.text + (hasColon ? ':' : ''), origin, verbatim: false });
    }
    const { macro, args } = match;
    const { builder } = this.state;
    const name = words[position]!;
    builder.uncertainty.statement = macro.uncertainty;
    builder.markUncertainStatement(origin);
    const frame: Frame = {
      call: { macro, name, label, args, id: this.state.reader.localIds.next(), rotation: 0 },
      via: { kind: 'macro', name: name.text, at: origin },
    };
    macro.busy = true;
    try {
      builder.limits.nest(name.text, origin, () => this.run(macro.lines, 0, macro.lines.length, frame));
    } finally {
      macro.busy = false;
    }
    if (this.leaving === 'macro') this.leaving = undefined;
    return true;
  }
}

/** A conditional that holds only a message makes no code, whichever way it goes. */
function isAssertion(lines: readonly Line[], position: number): boolean {
  const message = lines[position + 1]?.words[0]!.folded.text;
  return (
    (message === '%error' || message === '%warning' || message === '%fatal') && lines[position + 2]?.role === 'endif'
  );
}

export const nasm: FrontEnd = {
  modeOf: () => '',
  start(builder, options) {
    const reader = new NasmReader(builder, options.target);
    const state = new State(builder, reader);
    const preprocessor = new Preprocessor(state, options);
    const begin = (origin: Origin): void => {
      reader.markSectionStart();
      defineStandard(state, options);
      for (const name of options.preincludes)
        builder.attempt({ text: '', origin, verbatim: false }, () => preprocessor.include(name, origin));
    };
    return (file) => {
      preprocessor.readMain(file, begin);
      reader.structures.finish();
      return 'nasm';
    };
  },
};
