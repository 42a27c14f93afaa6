import { LINUX, type Meaning, WINDOWS } from '../../binaries/crash/exception-names';

const MEMORY = 'The program read, wrote or jumped to memory that it may not use.';
const ADVICE = 'Debug it (F5 in the editor) to see the line and the cause.';

/** The words of Wine's report on an exception that nothing handled. */
const WINE_EXCEPTIONS: readonly (readonly [words: RegExp, code: number])[] = [
  [/page fault/, 0xc0000005],
  [/division by zero/, 0xc0000094],
  [/illegal instruction/, 0xc000001d],
  [/privileged instruction/, 0xc0000096],
  [/stack overflow/, 0xc00000fd],
  [/Unhandled overflow/, 0xc0000095],
  [/alignment/, 0x80000002],
  [/assertion failed/i, 0x40000015],
  [/stack limits|invalid frame/, 0xc0000028],
];

const told = ([name, sentence]: Meaning, detail = ''): string =>
  `The program crashed with ${name}${detail}. ${sentence || MEMORY} ${ADVICE}`;

export function signalEnding(signal: string): string {
  const meaning = Object.values(LINUX).find(([name]) => name === signal);
  return meaning && !/^SIG(?:QUIT|TERM|PIPE)$/.test(signal) ? told(meaning) : `The program was ended by ${signal}.`;
}

/** On Windows, a program that an exception ends has its code for an exit code. */
export function exceptionEnding(exitCode: number, detail = ''): string | undefined {
  const code = exitCode >>> 0;
  const meaning = WINDOWS[code];
  if (meaning) return told(meaning, detail);
  if (code === 0xc0000135) return 'The program did not start, since a DLL that it needs was not found.';
  return code >>> 16 === 0xc000
    ? `The program crashed with the exception 0x${code.toString(16)}. ${ADVICE}`
    : undefined;
}

/** Wine keeps only 8 bits of an exit code, so its own line on standard error is the sign of a crash. */
export function wineEnding(line: string): string | undefined {
  if (
    !/^wine: (?:Unhandled|Assertion|Call from)|:err:(?:virtual|seh):.*(?:stack overflow|Unhandled|stack limits)/.test(
      line,
    )
  )
    return undefined;
  const number = /exception (?:code )?(?:0x)?([\da-f]{8})/.exec(line)?.[1];
  const code = number ? parseInt(number, 16) : WINE_EXCEPTIONS.find(([words]) => words.test(line))?.[1];
  const [, access, address] = /on (\w+) access to (?:0x)?0*([\dA-F]+)/i.exec(line) ?? [];
  const verb = { read: 'reading', write: 'writing', execute: 'jumping to' }[access ?? ''];
  const detail = verb ? `, ${verb} address 0x${address!.toLowerCase()}` : '';
  return (
    (code && exceptionEnding(code, detail)) ||
    `The program crashed: ${line.replace(/^wine: |, starting debugger.*/g, '')}. ${ADVICE}`
  );
}
