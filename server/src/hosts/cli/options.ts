export function oneOf<T extends string>(flag: string, value: string | undefined, choices: readonly T[]): T | undefined {
  const choice = choices.find((each) => each === value);
  if (value !== undefined && !choice) throw new Error(`--${flag} takes ${choices.join(', ')}; not "${value}"`);
  return choice;
}

export function theFile(command: string, positionals: readonly string[]): string {
  if (positionals.length !== 1) throw new Error(`${command} takes one file`);
  return positionals[0]!;
}
