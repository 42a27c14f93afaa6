// A gdb for Linux knows nothing of Windows, so these ask gdbserver.exe directly.
import { fromBytes, type Machine } from '../../toolchain/debug/machine';

/** Runs a command of gdb's own language, and gives what it prints. */
type Printed = (command: string) => Promise<string>;

const ESCAPE = 0x7d;
/** gdbserver gives the address of a library's first section, which follows a page of headers. */
const HEADERS = 0x1000n;

/** The bytes in the answer to `maint packet`, after the letter that says whether more follow. */
function packetBytes(printed: string): { bytes: Buffer; hasMore: boolean } {
  const [, letter, shown = ''] = /^received: "([lm])(.*)"$/m.exec(printed) ?? [];
  const sent = Buffer.from(
    shown.replace(/\\x([\da-f]{2})/g, (_, digits: string) => String.fromCharCode(parseInt(digits, 16))),
    'latin1',
  );
  const bytes: number[] = [];
  for (let at = 0; at < sent.length; at++) bytes.push(sent[at] === ESCAPE ? sent[++at]! ^ 0x20 : sent[at]!);
  return { bytes: Buffer.from(bytes), hasMore: letter === 'm' && bytes.length > 0 };
}

async function transfer(object: 'siginfo' | 'libraries', size: number, printed: Printed): Promise<Buffer> {
  let whole = Buffer.alloc(0);
  while (whole.length < size) {
    const range = [whole.length, size - whole.length].map((each) => each.toString(16)).join(',');
    const { bytes, hasMore } = packetBytes(await printed(`maint packet qXfer:${object}:read::${range}`));
    whole = Buffer.concat([whole, bytes]);
    if (!hasMore) break;
  }
  return whole;
}

/** The code of the last exception and its first two parameters, from its EXCEPTION_RECORD. */
export async function exceptionRecord(printed: Printed): Promise<{ code: number; parameters: bigint[] } | undefined> {
  const record = await transfer('siginfo', 48, printed);
  if (record.length < 48) return undefined;
  return { code: record.readUInt32LE(0), parameters: [32, 40].map((at) => record.readBigUInt64LE(at)) };
}

/** The path of the DLL that holds `address`. */
export async function dllAt(address: bigint, printed: Printed, machine: Machine): Promise<string | undefined> {
  const list = (await transfer('libraries', 0x100000, printed)).toString('latin1');
  const [nearest] = [...list.matchAll(/name="(.*?)"><segment address="(\w+)"/g)]
    .map(([, path, first]) => ({ path, base: BigInt(first!) - HEADERS }))
    .filter(({ base }) => base <= address)
    .sort((a, b) => Number(b.base - a.base));
  if (!nearest) return undefined;
  const field = async (offset: bigint): Promise<bigint> => fromBytes(await machine.read(nearest.base + offset, 4));
  // SizeOfImage, in the PE header.
  return address < nearest.base + (await field((await field(60n)) + 80n)) ? nearest.path : undefined;
}
