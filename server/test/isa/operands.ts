import { findRegister } from '../../src/core/isa/registers';

const SIZES = { byte: 1, word: 2, dword: 4, qword: 8, tword: 10, oword: 16 };

function sum(text) {
  return text === 'label'
    ? { constant: 0, terms: [{ symbol: { name: text }, factor: 1 }] }
    : { constant: Number(text), terms: [] };
}

function operand(text) {
  const [, size, address] = /^(\w*) ?\[(.*)\]$/.exec(text) ?? [];
  if (!address) return findRegister(text) ?? { kind: 'immediate', value: sum(text) };
  const parts = address.split('+');
  const [base, index] = parts.map(findRegister).filter(Boolean);
  const displacement = sum(parts.find((part) => !findRegister(part)) ?? '0');
  return {
    kind: 'memory',
    base,
    index,
    scale: 1,
    displacement,
    segment: undefined,
    size: SIZES[size] ?? 0,
    broadcast: size === 'bcst',
  };
}

/** Splits `add dword [rax+rbx+8], 1` into a name and operands, so that these tests need no dialect. */
export function parse(text) {
  const [, name, rest] = /^(\S+) ?(.*)$/.exec(text);
  return [name, rest ? rest.split(', ').map(operand) : []];
}

export function show(operation) {
  const spell = (each) =>
    each.name ?? (each.kind === 'memory' ? `m${operation.effects.memorySize}` : each.value.constant);
  return operation && `${operation.mnemonic} ${operation.operands.map(spell).join(', ')}`.trim();
}

export function mask(names) {
  return names.split(' ').reduce((bits, name) => (name ? bits | (1 << findRegister(name).index) : bits), 0);
}
