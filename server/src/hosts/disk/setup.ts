import { applied, normalised } from '../../core/fixes/edits';
import { CONFIG_NAME } from '../../core/project/config';
import { SetupFault } from '../../core/project/setup/invocation';
import { type Plan, planSetup } from '../../core/project/setup/plan';
import { counted } from '../../core/project/setup/wording';
import type { Files } from '../../core/source/files';
import type { SourceFile } from '../../core/source/text';
import { unreadable } from './disk';
import { replaceFile, rewrite } from './rewrite';

const HOST = process.platform === 'win32' ? 'windows' : process.platform === 'darwin' ? 'macos' : 'linux';

/** Writes the `asm64.json` of `root` in one step, and says what it did. It throws `SetupFault`. */
export function setUp(files: Files, root: string, log?: SourceFile): Plan & { readonly account: readonly string[] } {
  const plan = planSetup(files, root, HOST, log);
  const { path, existing, insertions, origin, sources, notes } = plan;
  const edits = normalised(insertions.map(({ offset, text }) => ({ start: offset, end: offset, text })));
  try {
    if (!existing) replaceFile(path, applied('', edits));
    else if (edits.length) rewrite(existing, edits);
  } catch (error) {
    throw new SetupFault(`cannot write ${path}: ${unreadable(path, error).reason}`);
  }
  const verb = !existing ? 'Wrote' : edits.length ? 'Added to' : 'Found nothing to add to';
  const done = `${verb} ${CONFIG_NAME} from ${origin}: ${counted(sources.length, 'file')} for x64.`;
  return { ...plan, account: [done, ...notes] };
}
