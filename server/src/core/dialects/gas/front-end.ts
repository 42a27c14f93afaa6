import type { FrontEnd } from '../shared/front-end';
import { Includes } from '../shared/includes';
import { predefined } from '../cpp/predefined';
import { Cpp, showsCpp } from '../cpp/preprocessor';
import { GasMacros } from './macros';
import { GasReader } from './reader';
import { splitExpanded, splitUnchanged } from '../../syntax/stretches';
import { Origin } from '../../source/origin';

export const readGas: FrontEnd = (file, builder, options) => {
  const reader = new GasReader(builder);
  const includes = new Includes(builder, options);
  const macros = new GasMacros(builder, reader, includes);
  const origin = new Origin(file, 0, 0);
  const attempt = (read: () => void): void => builder.attempt({ text: '', origin, verbatim: false }, read);
  // A compiler preprocesses `.S` and `.sx`. Under any other name, the text has to show it.
  if (/\.(?:S|sx)$/.test(file.path) || showsCpp(file)) {
    const take = macros.take.bind(macros);
    const cpp = new Cpp(builder, options, includes, {
      dialect: 'gas',
      predefined: predefined(options.target, builder.bits),
      unchanged: (line, start, end) => splitUnchanged(line.origin, 'gas', start, end, take),
      expanded: (text, originAt) => splitExpanded(text, 'gas', originAt, take),
    });
    macros.within(() => {
      for (const name of options.preincludes) attempt(() => cpp.include(name, false, origin));
      cpp.readFile(file, undefined);
    });
  } else {
    // Without the preprocessor, a definition is what `--defsym` makes.
    for (const [name, value] of options.defines)
      if (/^[-\w]+$/.test(value ?? '1'))
        attempt(() => builder.assign(name, reader.evaluate(value ?? '1', origin), origin));
    macros.readFile(file, undefined);
  }
  return reader.syntax;
};
