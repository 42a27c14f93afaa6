// What a launch entry may hold. The client checks it before anything is built.
import type { Wishes } from './launch';

const OWN = ['file', 'function', 'program', 'coreFile', 'args', 'cwd', 'env', 'stopOnEntry', 'debugger'];
const ATTACH = ['file', 'program', 'processId', 'stopOnEntry', 'debugger'];
const VS_CODE = [
  ...['type', 'request', 'name', 'noDebug', 'preLaunchTask', 'postDebugTask', 'presentation', 'debugServer'],
  ...['internalConsoleOptions', 'serverReadyAction', 'suppressMultipleSessionWarning', 'windows', 'linux', 'osx'],
];

/** What other debuggers call asm64's properties. */
const OTHER_NAMES = new Map([
  ['stopAtEntry', 'stopOnEntry'],
  ['environment', 'env'],
  ['coreDumpPath', 'coreFile'],
  ['pid', 'processId'],
  ['MIMode', 'debugger'],
]);

export const needsNoBuild = ({ program, coreFile, processId }: Wishes): boolean => !!(program ?? coreFile ?? processId);

const quoted = (names: readonly string[]): string => names.map((name) => `"${name}"`).join(', ');

/** What is wrong with an entry whose variables have been substituted, if anything is. */
export function faultInEntry(entry: Readonly<Record<string, unknown>>): string | undefined {
  const { request, processId, noDebug } = entry;
  const isAttach = request === 'attach';
  const taken = isAttach ? ATTACH : OWN;
  const given = Object.keys(entry).filter((name) => entry[name] !== undefined);
  const strange = given.filter((name) => !name.startsWith('__') && !taken.includes(name) && !VS_CODE.includes(name));
  if (!isAttach && strange.includes('processId')) return '"processId" needs "request": "attach".';
  if (strange.length) {
    const meant = OTHER_NAMES.get(strange[0]!) ?? '';
    const advice = taken.includes(meant) ? `Write "${meant}" for "${strange[0]}".` : `It takes ${quoted(taken)}.`;
    return `asm64 does not take ${quoted(strange)} in ${isAttach ? 'an attach' : 'a launch'} entry. ${advice}`;
  }
  const paths = ['program', 'coreFile'].filter((name) => given.includes(name));
  const wrong = paths.find((name) => typeof entry[name] !== 'string' || !entry[name]);
  if (wrong) return `"${wrong}" must be the path of a file.`;
  if (paths[0] && given.includes('function'))
    return `"function" builds a program of its own, so it cannot go with "${paths[0]}".`;
  if (isAttach && !/^[1-9]\d*$/.test(String(processId))) return '"processId" must be the number of a running process.';
  if (noDebug && (isAttach || paths.includes('coreFile'))) return 'This entry starts no program. Use Start Debugging.';
  return undefined;
}
