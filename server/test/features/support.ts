import { analyse } from '../../src/core/analysis/analyse';
import { SourceFile } from '../../src/core/source/text';

/** Opens lines joined by ` | `, as the editor would. `^` marks the cursor. */
export function open(source, settings = {}) {
  const marked = source.replace(/ \| /g, '\n');
  const file = new SourceFile(settings.path ?? 'input.asm', marked.replace('^', ''));
  const analysis = analyse(file, { keepsFlows: true, keepsExpansions: true, ...settings });
  const offset = Math.max(0, marked.indexOf('^'));
  return { file, analysis, offset, line: file.position(offset).line };
}

export const inMasm = (body, settings = {}) => open(`EXTERN ext:PROC | .code | ${body} | END`, settings);
