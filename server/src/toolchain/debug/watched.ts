// The id of a data breakpoint is its address in hexadecimal and its size, as lldb-dap writes it: `402000/4`.

export const dataIdOf = (address: bigint, size: number): string => `${address.toString(16)}/${size}`;

export function rangeOf(dataId: string): { address: bigint; size: number } {
  const [, address, size] = /^([\da-f]+)\/([1-9]\d*)$/.exec(dataId) ?? [];
  if (!address) throw new Error('This data breakpoint is not one of asm64.');
  return { address: BigInt(`0x${address}`), size: Number(size) };
}
