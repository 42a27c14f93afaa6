import { predefinedByMicrosoft } from '../cpp/predefined';
import { Cpp, showsCpp } from '../cpp/preprocessor';
import type { FrontEnd } from '../shared/front-end';
import { Includes } from '../shared/includes';
import type { Statement } from '../../syntax/statement';
import { MasmMacros } from './macros';
import { MasmReader } from './reader';
import { withoutComment } from '../../syntax/masm-statements';

export const readMasm: FrontEnd = (file, builder, options) => {
  // A file that asks for the version, and has the directives of version 3, is written for that.
  const shown = /@UnwindVersion/i.test(file.text) && /^\s*\.(?:beginepilog|push2reg)\b/im.test(file.text) ? 3 : 1;
  const reader = new MasmReader(builder, options.unwindVersion ?? shown, options.transcript);
  const includes = new Includes(builder, options);
  const macros = new MasmMacros(builder, reader, includes);
  if (showsCpp(file)) {
    const take = ({ text: line, origin, verbatim }: Statement): void => {
      const text = withoutComment(line).trim();
      if (text)
        macros.take({
          text,
          origin: verbatim ? origin.spanning(origin.start, origin.start + text.length) : origin,
          verbatim,
        });
    };
    const cpp = new Cpp(builder, options, includes, {
      dialect: 'masm',
      predefined: predefinedByMicrosoft(builder.bits),
      unchanged: take,
      expanded: (text, originAt) => take({ text, origin: originAt(0), verbatim: false }),
    });
    macros.within(() => cpp.readFile(file, undefined));
  } else {
    for (const [name, value] of options.defines) macros.texts.define(name, value ?? '');
    macros.readFile(file, undefined);
  }
  reader.finish();
  return 'masm';
};
