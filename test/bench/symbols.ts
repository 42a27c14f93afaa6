import { breakpad } from '../binaries/support';
import { CLI } from '../support/product';
import { ms, report, timed } from './measure';

const LIBCRYPTO = '/usr/lib/x86_64-linux-gnu/libcrypto.so.3';

export function symbols() {
  const [ours, theirs, node] = timed(
    [process.execPath, CLI, 'inspect', '--format', 'breakpad', LIBCRYPTO],
    [breakpad('dump_syms'), LIBCRYPTO],
    [process.execPath, '-e', '0'],
  );
  report(
    "libcrypto's .sym, beyond Node's start",
    ms(ours - node),
    `dump_syms ${ms(theirs)}`,
    (ours - node) / theirs,
    3,
    'times',
  );
}
