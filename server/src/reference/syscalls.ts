export interface Syscall {
  readonly name: string;
  readonly parameters: readonly string[];
}

export function linuxSyscall(number: number): Syscall | undefined {
  return new Map<number, Syscall>().get(number);
}
