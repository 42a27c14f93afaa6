import { type Binary, bytesAt, type Range } from '../formats/binary';
import { CodeReader, type Decoded } from '../../core/isa/decode';

export interface Placed extends Decoded {
  readonly address: number;
}

/** Decodes a range from its start, passing over each byte that starts no instruction. */
export function instructionsIn(binary: Binary, { begin, end }: Range): Placed[] {
  const { data } = bytesAt(binary, begin, '').clipped(0, end - begin, '');
  const reader = new CodeReader(data);
  const found: Placed[] = [];
  for (let offset = 0; offset < data.length;) {
    const decoded = reader.at(offset);
    if (decoded) found.push({ ...decoded, address: begin + offset });
    offset += decoded?.length ?? 1;
  }
  reader.free();
  return found;
}
