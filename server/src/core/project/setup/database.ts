// The assembler's runs in a compile_commands.json. The checker passes over a broken one, and here it is a fault.
import { dirname } from 'node:path';
import { type ParseError, parseTree } from 'jsonc-parser';
import type { SourceFile } from '../../source/text';
import { argumentsOf, type Command } from '../compile-commands';
import { UNIT_NAME } from '../file-names';
import { type Invocation, SetupFault } from './invocation';
import { joined } from './places';
import { invocationOf, type Responses } from './shell';

function parsed(file: SourceFile): unknown {
  try {
    return JSON.parse(file.text);
  } catch {
    const errors: ParseError[] = [];
    parseTree(file.text, errors, { disallowComments: true });
    throw SetupFault.at(file, errors[0]?.offset ?? 0, 'this is not valid JSON');
  }
}

export function readDatabase(file: SourceFile, responses: Responses): Invocation[] {
  const entries = parsed(file);
  if (!Array.isArray(entries)) throw SetupFault.at(file, 0, 'expected a list of commands');
  return (entries as (Command | null)[]).flatMap((entry, index) => {
    if (typeof entry?.file !== 'string' || !(entry.command ?? entry.arguments)) {
      const offset = parseTree(file.text)?.children?.[index]?.offset ?? 0;
      throw SetupFault.at(file, offset, 'an entry needs `file`, and `command` or `arguments`');
    }
    if (!UNIT_NAME.test(entry.file)) return [];
    const directory = joined(dirname(file.path), String(entry.directory ?? '.'));
    const words = argumentsOf(entry);
    return { args: invocationOf(words, directory, responses)?.args ?? words, sources: [entry.file], directory };
  });
}
