// What users have stored with a released version must open, whole, in every later one.
import { readdirSync, readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { describe, expect, test } from 'vitest';
import { ALL_RULES } from '../../server/src/core/rules/all';
import { asm64 } from '../support/product';

const json = (path) => JSON.parse(readFileSync(path, 'utf8'));
const { contributes } = json('package.json');
const [task] = contributes.taskDefinitions;
const { launch } = contributes.debuggers[0].configurationAttributes;

/** `common` are the properties that VS Code itself defines. */
function expectKnown(entry, { properties, required }, common) {
  const own = Object.fromEntries(Object.entries(entry).filter(([key]) => !common.includes(key)));
  const ajv = new Ajv();
  expect(ajv.validate({ properties, required, additionalProperties: false }, own), ajv.errorsText()).toBe(true);
}

describe.each(readdirSync('test-fixtures/formats'))('format %s', (version) => {
  const folder = `test-fixtures/formats/${version}`;

  test('asm64.json and the ignore comments apply', () => {
    const { stdout, stderr, status } = asm64('check', '--format', 'json', folder);
    expect([stderr, status]).toEqual(['', 1]);
    expect(JSON.parse(stdout).files).toMatchObject([
      {
        target: 'windows',
        functions: ['unchecked', 'unchecked', 'unchecked', 'unchecked', 'faulty'].map((status) => ({ status })),
        diagnostics: [{ line: 24, rule: 'register-lost' }],
      },
      {
        target: 'linux',
        diagnostics: [
          { rule: 'missing-cfi', severity: 'information' },
          { rule: 'missing-stack-note', severity: 'information' },
        ],
      },
    ]);
  });

  test('launch and task entries are valid', () => {
    expectKnown(json(`${folder}/.vscode/launch.json`).configurations[0], launch, ['type', 'request', 'name']);
    expectKnown(json(`${folder}/.vscode/tasks.json`).tasks[0], task, ['type', 'label']);
  });

  test('every name is still there', () => {
    const now = {
      rules: ALL_RULES.map(({ name }) => name),
      commands: contributes.commands.map(({ command }) => command),
      settings: Object.keys(contributes.configuration.properties),
      problemMatchers: contributes.problemMatchers.map(({ name }) => name),
      actions: task.properties.action.enum,
      debuggers: launch.properties.debugger.enum,
    };
    for (const [kind, names] of Object.entries(json(`${folder}/names.json`)))
      expect(now[kind], kind).toEqual(expect.arrayContaining(names));
  });
});
