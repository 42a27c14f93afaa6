import { Bytes } from '../../binaries/formats/bytes';
import { coffHeader } from '../../binaries/formats/coff';
import { readPe } from '../../binaries/formats/pe';
import { roundUp } from '../../core/source/numbers';

const READ_WRITE_EXECUTE_CODE = 0xe0000020;

/** Code that puts itself in the place of the import `bind`, and then starts the program. */
function stub(address: number, slot: number, entry: number): Buffer {
  const [hook, saved] = [33, 52];
  const code = Buffer.alloc(saved + 8);
  let at = 0;
  const emit = (bytes: string, target?: number): void => {
    at += code.write(bytes.replaceAll(' ', ''), at, 'hex');
    if (target !== undefined) at = code.writeInt32LE(target - (address + at + 4), at);
  };
  emit('48 8b 05', slot); // mov rax, [slot]
  emit('48 89 05', address + saved); // mov [saved], rax
  emit('48 8d 05', address + hook); // lea rax, [hook]
  emit('48 89 05', slot); // mov [slot], rax
  emit('e9', entry); // jmp entry
  emit('66 c7 02 02 00'); // hook: mov word [rdx], AF_INET
  emit('c7 42 04 7f 00 00 01'); // mov dword [rdx+4], 127.0.0.1
  emit('ff 25', address + saved); // jmp [saved]
  return code;
}

/**
 * gdbserver ignores the host that it is given and listens on every interface, and on Windows it has no other transport.
 * This gives a copy of a 64-bit gdbserver.exe that binds to 127.0.0.1, or undefined where none can be made.
 */
export function boundToLoopback(original: Uint8Array): Uint8Array | undefined {
  const { imports, entry, problems } = readPe(new Bytes(original));
  const slot = [...imports].find(([, name]) => name === 'bind')?.[0];
  if (slot === undefined || entry === undefined || problems.length) return undefined;
  const file = Buffer.from(original);
  const header = file.readUInt32LE(60) + 4;
  const { sectionTable, sectionCount } = coffHeader(new Bytes(file), header);
  const [optional, added] = [header + 20, sectionTable + 40 * sectionCount];
  const [page, block, address, headersSize] = [32, 36, 56, 60].map((at) => file.readUInt32LE(optional + at)) as [
    number,
    number,
    number,
    number,
  ];
  const code = stub(address, slot, entry);
  if (added + 40 > headersSize || code.length > block) return undefined;
  const offset = roundUp(file.length, block);
  file.fill(0, added, added + 40).write('.asm64', added);
  [code.length, address, block, offset].forEach((field, index) => file.writeUInt32LE(field, added + 8 + 4 * index));
  file.writeUInt32LE(READ_WRITE_EXECUTE_CODE, added + 36);
  file.writeUInt16LE(sectionCount + 1, header + 2);
  file.writeUInt32LE(address, optional + 16);
  file.writeUInt32LE(address + page, optional + 56);
  return Buffer.concat([file, Buffer.alloc(offset - file.length), code], offset + block);
}
