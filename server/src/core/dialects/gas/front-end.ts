import type { FrontEnd } from '../shared/front-end';
import { Includes } from '../shared/includes';
import { predefined } from '../cpp/predefined';
import { Cpp, showsCpp } from '../cpp/preprocessor';
import { GasMacros } from './macros';
import { GasReader } from './reader';
import { splitExpanded, splitUnchanged } from '../../syntax/stretches';
import type { Origin } from '../../source/origin';
import { readStatements } from '../history/steps';

export const gas: FrontEnd = {
  // A compiler preprocesses `.S` and `.sx`. Under any other name, the text has to show it.
  modeOf: (file) => (/\.(?:S|sx)$/.test(file.path) || showsCpp(file) ? 'cpp' : 'plain'),
  start(builder, options, mode) {
    const reader = new GasReader(builder);
    const includes = new Includes(builder, options);
    const macros = new GasMacros(builder, reader, includes);
    const take = macros.take.bind(macros);
    const attempt = (origin: Origin, read: () => void): void =>
      builder.attempt({ text: '', origin, verbatim: false }, read);
    const cpp =
      mode === 'cpp' &&
      new Cpp(builder, options, includes, {
        dialect: 'gas',
        predefined: predefined(options.target, builder.bits),
        unchanged: (line, start, end) => splitUnchanged(line.origin, 'gas', start, end, take),
        expanded: (text, originAt) => splitExpanded(text, 'gas', originAt, take),
      });
    const begin = (origin: Origin): void => {
      if (cpp) return options.preincludes.forEach((name) => attempt(origin, () => cpp.include(name, false, origin)));
      // Without the preprocessor, a definition is what `--defsym` makes.
      for (const [name, value] of options.defines)
        if (/^[-\w]+$/.test(value ?? '1'))
          attempt(origin, () => builder.assign(name, reader.evaluate(value ?? '1', origin), origin));
    };
    return (file) => {
      macros.within(() =>
        cpp ? cpp.readMain(file, begin) : readStatements(builder.history, file, 'gas', begin, take),
      );
      return reader.syntax;
    };
  },
};
