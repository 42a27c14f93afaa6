// A function is a list of lines in no dialect: { op, args, role }. An op that starts with a dot is a directive.
// An argument is a register's or a label's name, a number, or { base, offset }.
// Each function starts with a line whose role is `function`, so that a file is one list too.
// `parts` names the pieces of the frame that a line builds, describes or undoes, and `epilog` the epilog that holds it.

export const OWNED = ['rbx', 'rbp', 'rsi', 'rdi', 'r12', 'r13', 'r14', 'r15'];
export const LINUX_OWNED = OWNED.filter((register) => register !== 'rsi' && register !== 'rdi');
export const VECTORS = Array.from({ length: 10 }, (_, index) => `xmm${index + 6}`);

export const line = (role, op, ...args) => ({ role, op, args });
export const partOf = (parts, ...lines) => lines.map((each) => ({ ...each, parts }));
export const at = (base, offset) => ({ base, offset });
export const isVector = (register) => register.startsWith('xmm');
export const isDirective = ({ op }) => op[0] === '.';
export const isInstruction = (each) => each.op !== ':' && !isDirective(each);

/** Splits the lines of a file into functions. */
export function functionsIn(lines) {
  const functions = [];
  for (const each of lines) {
    if (each.role === 'function') functions.push({ ...each, name: each.args[0], lines: [] });
    else functions.at(-1).lines.push(each);
  }
  return functions;
}
