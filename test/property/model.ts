// A function is a list of lines in no dialect: { op, args, role }. An op that starts with a dot is a directive.
// An argument is a register's or a label's name, a number, or { base, offset }.

export const OWNED = ['rbx', 'rbp', 'rsi', 'rdi', 'r12', 'r13', 'r14', 'r15'];
export const LINUX_OWNED = OWNED.filter((register) => register !== 'rsi' && register !== 'rdi');
export const VECTORS = Array.from({ length: 10 }, (_, index) => `xmm${index + 6}`);

export const line = (role, op, ...args) => ({ role, op, args });
export const at = (base, offset) => ({ base, offset });
export const isVector = (register) => register.startsWith('xmm');
export const isDirective = ({ op }) => op[0] === '.';
