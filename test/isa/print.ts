// Writes a drawn instruction in each syntax.
const NASM_SIZES = { 1: 'byte', 2: 'word', 4: 'dword', 8: 'qword', 10: 'tword', 16: 'oword', 32: 'yword', 64: 'zword' };
const PTR_SIZES = { ...NASM_SIZES, 6: 'fword', 10: 'tbyte', 16: 'xmmword', 32: 'ymmword', 64: 'zmmword' };

const sum = ({ base, index, scale, disp }) =>
  [base, index && (scale > 1 ? `${index}*${scale}` : index), (disp || (!base && !index)) && String(disp)]
    .filter((part) => part)
    .join('+')
    .replace('+-', '-');
const stack = (name) => name.replace(/^st(\d)$/, 'st($1)');
const broadcastOf = ({ broadcast }) => (broadcast ? `{1to${broadcast}}` : '');

function line({ prefix, mnemonic, operands, mask, zeroing, rounding }, print, sigil = '') {
  const texts = operands.map(print);
  if (texts.length) texts[0] += (mask === undefined ? '' : `{${sigil}k${mask}}`) + (zeroing ? '{z}' : '');
  // It follows the last operand that is no number.
  if (rounding) texts.splice(operands.findLastIndex((operand) => !('number' in operand)) + 1, 0, `{${rounding}}`);
  const ordered = sigil && !/^(?:enter|bound)/.test(mnemonic) ? texts.reverse() : texts;
  return `${prefix ?? ''} ${mnemonic} ${ordered.join(', ')}`.trim();
}

const nasmSize = ({ size }) => (NASM_SIZES[size] ? `${NASM_SIZES[size]} ` : '');
const ptrSize = ({ size }, word = 'ptr') => (PTR_SIZES[size] ? `${PTR_SIZES[size]} ${word} ` : '');

export const PRINTERS = {
  nasm: (instruction) =>
    line(instruction, (operand) => {
      if (operand.label) return '$';
      if ('disp' in operand) return `${nasmSize(operand)}[${sum(operand)}]${broadcastOf(operand)}`;
      return operand.register ?? nasmSize(operand) + operand.number;
    }),
  intel: (instruction) =>
    line(instruction, (operand) => {
      if (operand.label) return '.';
      if ('disp' in operand) return `${ptrSize(operand)}[${sum(operand)}]${broadcastOf(operand)}`;
      return stack(operand.register ?? String(operand.number));
    }),
  masm: (instruction) =>
    line(instruction, (operand) => {
      if (operand.label) return '$';
      if (!('disp' in operand)) return stack(operand.register ?? String(operand.number));
      const segment = operand.base || operand.index ? '' : 'ds:';
      return `${ptrSize(operand, operand.broadcast ? 'bcst' : 'ptr')}${segment}[${sum(operand)}]`;
    }).replace(/, (\{(?:r.-)?sae\})/, ' $1'),
  att(instruction) {
    const star = /^l?(?:jmp|call)/.test(instruction.attMnemonic) ? '*' : '';
    const print = (operand) => {
      const { register, base, index, scale, disp } = operand;
      if (operand.label) return '.';
      if (register) return `${star}%${stack(register)}`;
      if (disp === undefined) return `$${operand.number}`;
      const registers = base || index ? `(${base ? `%${base}` : ''}${index ? `,%${index},${scale}` : ''})` : '';
      return `${star}${disp || !registers ? disp : ''}${registers}${broadcastOf(operand)}`;
    };
    return line({ ...instruction, mnemonic: instruction.attMnemonic }, print, '%');
  },
};
