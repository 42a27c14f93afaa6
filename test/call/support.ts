import { join } from 'node:path';
import { Project } from '../../server/src/core/project/project';
import { BuiltCall } from '../../server/src/hosts/disk/call';
import { Disk } from '../../server/src/hosts/disk/disk';
import { findToolchain } from '../../server/src/hosts/disk/toolchain';
import { plan } from '../../server/src/toolchain/build/plan';
import { wordsOf } from '../../server/src/toolchain/call/arguments';
import { callOf } from '../../server/src/toolchain/call/callee';
import { built, folderWith } from '../build/support';
import { wineEnvironment } from '../support/wine';

const SYSTEM_V = { A: 'rdi', B: 'rsi', C: 'rdx', a: 'edi', b: 'esi' };
const WINDOWS = { A: 'rcx', B: 'rdx', C: 'r8', a: 'ecx', b: 'edx' };
const nasm = (functions) =>
  Object.entries(functions).flatMap(([name, body]) => [`global ${name}`, `${name}:`, body.replaceAll(' ptr ', ' ')]);

export const PLATFORMS = [
  {
    name: 'NASM on Linux',
    file: 'f.asm',
    target: 'linux',
    registers: SYSTEM_V,
    lines: (all) => ['section .text', ...nasm(all)],
  },
  {
    name: 'GAS on Linux',
    file: 'f.s',
    target: 'linux',
    registers: SYSTEM_V,
    lines: (all) => [
      '.intel_syntax noprefix',
      ...Object.entries(all).flatMap(([name, body]) => [`.globl ${name}`, `${name}:`, body]),
    ],
  },
  {
    name: 'MASM under Wine',
    file: 'f.asm',
    target: 'windows',
    registers: WINDOWS,
    lines: (all) => [
      '.code',
      ...Object.entries(all).flatMap(([name, body]) => [`${name} PROC`, body, `${name} ENDP`]),
      'END',
    ],
  },
];

/** Calls functions of the first of `texts`. It builds again only where the driver differs. */
export function callerOf(texts) {
  let [root, project, analysis, tools, last] = [];
  return async (name, line = '', seconds = 20) => {
    if (!root) {
      root = folderWith(texts);
      const files = new Disk().filesAt(root);
      project = new Project(files);
      analysis = project.analyse(files.read(join(root, Object.keys(texts)[0])), {});
      tools = await findToolchain();
    }
    const call = callOf(analysis, project, { function: name, args: wordsOf(line), folder: join(root, '.call') });
    if (call.system === 'windows') Object.assign(process.env, wineEnvironment());
    const made = plan(call.members.sources, call.members.settings, tools);
    if (last !== JSON.stringify(made.steps)) {
      const { passed, output } = await built(made);
      if (!passed) throw new Error(output);
    }
    last = JSON.stringify(made.steps);
    const report = await new BuiltCall(call, tools).perform(seconds);
    const textAt = (file, at) =>
      project.settingsFor(file, {}).files.read(file).text.split('\n')[at - 1].trim().replace(' ptr', '');
    return {
      ...report,
      faults: report.faults.map((each) => ({ ...each, text: each.file && textAt(each.file, each.line) })),
    };
  };
}

/** In a body, `$A` to `$C` are the registers of the first arguments, and `$a` and `$b` their low halves. */
export const spelled = ({ registers }, body) => body.replace(/\$([ABCab])/g, (_, name) => registers[name]);

export function callerOn(platform, functions, others = {}) {
  const text = spelled(platform, platform.lines(functions).join('\n'));
  return callerOf({ [platform.file]: text, 'asm64.json': { target: platform.target }, ...others });
}
