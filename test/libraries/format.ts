// npx tsx test/libraries/format.ts [--tabs] [--size N] [--every N] [--print] ROOT [FILE...]
// Formats sources and their includes in memory. Only white space may change, a second run must change nothing, and
// the Program must be the same.
import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { readProgram } from '../../server/src/core/dialects/read';
import { Disk } from '../../server/src/hosts/disk/disk';
import { format } from '../../server/src/editor/features/format/format';
import { applied } from '../../server/src/core/fixes/edits';
import { UNIT_NAME } from '../../server/src/core/project/file-names';
import { SourceFile } from '../../server/src/core/source/text';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    tabs: { type: 'boolean' },
    print: { type: 'boolean' },
    size: { type: 'string' },
    every: { type: 'string' },
  },
});
const [root, ...named] = positionals.map((path) => resolve(path));
const style = { tabSize: Number(values.size ?? 4), insertSpaces: !values.tabs };
const disk = new Disk();
const files = { read: (path) => disk.find(path), list: () => disk.list(root) };
const paths = named.length ? named : files.list().filter((path) => UNIT_NAME.test(path));

const formatted = (file, dialect) => new SourceFile(file.path, applied(file.text, format(file, dialect, style)));

/** Everything in a Program but where it was written. Messages quote the source, so their blanks are dropped. */
function digest({ sections, procedures, problems, incomplete, target, syntax }) {
  const hash = createHash('sha1');
  const plain = (key, value) => {
    if (/^(?:origin|definition|firstUse|end|record|related|parent|effects)$/.test(key)) return undefined;
    if (key === 'symbol') return value && `${value.name} ${value.kind} ${value.global} ${value.isFunction}`;
    if (typeof value === 'string' && /^(?:message|reason|incomplete)$/.test(key)) return value.replace(/\s/g, '');
    return typeof value === 'bigint' ? String(value) : value;
  };
  for (const part of [
    { procedures, problems, incomplete, target, syntax },
    ...sections.flatMap(({ name, items }) => [name, ...items]),
  ])
    hash.update(JSON.stringify(part, plain));
  return hash.digest('hex');
}

const totals = { files: 0, changed: 0, instructions: 0, 'not white space': 0, unstable: 0, 'another program': 0 };
const done = new WeakMap();
for (const path of paths.filter((_, index) => index % Number(values.every ?? 1) === 0)) {
  const file = disk.read(path);
  if (!file) continue;
  const before = readProgram(file, { files });
  const { dialect } = before;
  const tidy = (each) =>
    !each || each.path.endsWith('.h') ? each : (done.get(each) ?? done.set(each, formatted(each, dialect)).get(each));
  const once = formatted(file, dialect);
  if (values.print) {
    process.stdout.write(once.text);
    continue;
  }
  const after = readProgram(once, { files: { ...files, read: (each) => tidy(files.read(each)) } });
  const [moved] = format(once, dialect, style);
  const faults = {
    'not white space': once.text.replace(/[ \t]/g, '') !== file.text.replace(/[ \t]/g, ''),
    unstable: !!moved,
    'another program': after.dialect !== dialect || digest(before) !== digest(after),
  };
  totals.files++;
  totals.changed += Number(once.text !== file.text);
  for (const { items } of before.sections)
    totals.instructions += items.filter(({ kind }) => kind === 'instruction').length;
  for (const fault of Object.keys(faults).filter((key) => faults[key])) {
    totals[fault]++;
    process.exitCode = 1;
    console.log(`${fault}: ${path}${fault === 'unstable' ? `:${once.position(moved.start).line + 1}` : ''}`);
  }
}
if (!values.print) console.log(totals);
