// Static libraries: `ar` archives as GNU, BSD and Microsoft write them.
import { Bytes, Damage, sparing } from './bytes';
import { mainSlice } from './universal';

const HEADER = 60;
const INDEX = /^(?:\/|\/SYM64\/|\/<\w+>\/|__\.SYMDEF.*)$/;

export interface Member {
  readonly name: string;
  /** Its place in the file. A thin archive only names its members, by paths from its own folder. */
  readonly stored: { readonly offset: number; readonly size: number } | undefined;
}

const isThin = (file: Bytes): boolean => file.startsWith('!<thin>\n');

/** It may be the x64 slice of a universal file. */
export function isArchive(file: Bytes): boolean {
  const magic = file.clipped(sparing([], () => mainSlice(file))?.offset ?? 0, 8, '');
  return magic.startsWith('!<arch>\n') || isThin(magic);
}

/** All but the indexes. Those before any damage are given, and it is added to `problems`. */
export function membersOf(whole: Bytes, problems: string[]): Member[] {
  const members: Member[] = [];
  sparing(problems, () => {
    const slice = mainSlice(whole);
    const file = whole.clipped(slice.offset, slice.size, 'the file');
    let longNames = new Bytes(new Uint8Array());
    for (let at = 8; at < file.length;) {
      const header = file.slice(at, HEADER, "a member's header");
      const [given, digits] = [header.text(0, 16).trimEnd(), header.text(48, 10).trimEnd()];
      if (header.text(58) !== '`\n' || !/^\d+$/.test(digits)) throw new Damage("a member's header is not one");
      const isStored = !isThin(file) || given === '//' || INDEX.test(given);
      const body = file.slice(at + HEADER, isStored ? Number(digits) : 0, 'a member');
      // BSD puts a long name before the contents, and the others in a table.
      const skipped = Math.min(Number(/^#1\/(\d+)$/.exec(given)?.[1] ?? 0), body.length);
      const name = skipped
        ? body.text(0, Math.min(skipped, 4096))
        : /^\/\d+/.test(given)
          ? longNames.text(parseInt(given.slice(1))).split('\n', 1)[0]!
          : given;
      const stored = { offset: slice.offset + at + HEADER + skipped, size: body.length - skipped };
      if (given === '//') longNames = body;
      else if (!INDEX.test(name))
        members.push({ name: name.replace(/\/$/, ''), stored: isStored ? stored : undefined });
      at += HEADER + body.length + (body.length & 1);
    }
  });
  return members;
}
