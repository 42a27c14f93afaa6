import { predefinedByMicrosoft } from '../cpp/predefined';
import { Cpp, showsCpp } from '../cpp/preprocessor';
import type { FrontEnd } from '../shared/front-end';
import { Includes } from '../shared/includes';
import type { Statement } from '../../syntax/statement';
import { MasmMacros } from './macros';
import { MasmReader } from './reader';
import { withoutComment } from '../../syntax/masm-statements';
import type { SourceFile } from '../../source/text';
import { readStatements } from '../history/steps';

/** A file that asks for the version, and has the directives of version 3, is written for that. */
const showsVersion3 = ({ text }: SourceFile): boolean =>
  /@UnwindVersion/i.test(text) && /^\s*\.(?:beginepilog|push2reg)\b/im.test(text);

export const masm: FrontEnd = {
  modeOf: (file) => `${showsCpp(file) ? 'cpp' : 'plain'} ${showsVersion3(file) ? 3 : 1}`,
  start(builder, options, mode) {
    const reader = new MasmReader(builder, options.unwindVersion ?? Number(mode.at(-1)), options.transcript);
    const includes = new Includes(builder, options);
    const macros = new MasmMacros(builder, reader, includes);
    const takeLine = ({ text: line, origin, verbatim }: Statement): void => {
      const text = withoutComment(line).trim();
      if (text)
        macros.take({
          text,
          origin: verbatim ? origin.spanning(origin.start, origin.start + text.length) : origin,
          verbatim,
        });
    };
    const cpp =
      mode.startsWith('cpp') &&
      new Cpp(builder, options, includes, {
        dialect: 'masm',
        predefined: predefinedByMicrosoft(builder.bits),
        unchanged: takeLine,
        expanded: (text, originAt) => takeLine({ text, origin: originAt(0), verbatim: false }),
      });
    const begin = (): void => {
      if (!cpp) for (const [name, value] of options.defines) macros.texts.define(name, value ?? '');
    };
    const take = macros.take.bind(macros);
    return (file) => {
      macros.within(() =>
        cpp ? cpp.readMain(file, begin) : readStatements(builder.history, file, 'masm', begin, take),
      );
      reader.finish();
      return 'masm';
    };
  },
};
