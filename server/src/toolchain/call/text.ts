import type { CallReport } from './examine';
import { argumentText } from './fault';

/** A report as a person reads it, without the function's own output. `shown` spells a path. */
export function reportLines(
  { function: name, returned, buffers, faults, notes }: CallReport,
  shown: (path: string) => string,
): string[] {
  return [
    ...(returned ? [`${name} returned ${returned}`] : []),
    ...buffers
      .filter(({ changed }) => changed)
      .map((each) => `  ${argumentText(each.argument - 1, each.name)} is now ${each.value}`),
    ...faults.map(
      ({ kind, message, file, line }) => `${file ? `${shown(file)}:${line}: ` : ''}fault: ${message} [${kind}]`,
    ),
    ...notes.map((note) => `note: ${note}`),
    ...(faults.length || notes.length ? [] : ['No fault was found in this call.']),
  ];
}
