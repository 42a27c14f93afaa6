import { hasForms } from './forms';
import { Prefix } from './instruction';

function pairs(list: string): Map<string, string> {
  return new Map(
    list
      .trim()
      .split(/\s+/)
      .map((pair) => pair.split('=') as [string, string]),
  );
}

const CONDITIONS = pairs('z=e nz=ne c=b nae=b nc=ae nb=ae na=be nbe=a nge=l nl=ge ng=le nle=g pe=p po=np');
const SYNONYMS = pairs(`
  sal=shl retn=ret pushf=pushfq popf=popfq pushfw=pushf popfw=popf xlat=xlatb fwait=wait movabs=mov loopz=loope
  loopnz=loopne ud2a=ud2 ud2b=ud1 icebp=int1 int03=int3 iretw=iret pushaw=pusha popaw=popa movs=movsb stos=stosb
  lods=lodsb scas=scasb cmps=cmpsb ins=insb outs=outsb retfq=retf fcompi=fcomip fucompi=fucomip cmpaexadd=cmpnbxadd
  cmpexadd=cmpzxadd cmpnexadd=cmpnzxadd cmpaxadd=cmpnbexadd cmpgexadd=cmpnlxadd cmpgxadd=cmpnlexadd`);

/** Mnemonics that spell out what is really a last, immediate operand: `cmpltps`, `vpcmpequb`, `pclmullqhqdq`. */
const WITH_IMMEDIATE = [
  /^(v?cmp)(?:n?(?:eq|lt|le|ge|gt)|(?:un)?ord|true|false)(?:_[ou]?[qs])?([ps][sdh])$/,
  /^(vpc(?:mp|om))(?:n?(?:eq|lt|le|ge|gt)|true|false)(u?[bwdq])$/,
  /^(v?pclmul)[lh]q[lh](qdq)$/,
];

export function withoutImmediate(name: string): string | undefined {
  for (const pattern of WITH_IMMEDIATE) {
    const match = pattern.exec(name);
    if (match) return match[1]! + match[2]!;
  }
  return undefined;
}

/** iced-x86's name for an Intel mnemonic, if it is one. */
export function canonical(name: string): string | undefined {
  const synonym = SYNONYMS.get(name);
  if (synonym) return synonym;
  if (hasForms(name)) return name;
  const [, stem, condition] = /^(j|set|cmov)(\w+)$/.exec(name) ?? [];
  const usual = condition && CONDITIONS.get(condition);
  return usual ? stem + usual : withoutImmediate(name);
}

const words = (list: string, bits: number): [string, number][] => list.split(' ').map((word) => [word, bits]);

export const PREFIX_WORDS: ReadonlyMap<string, number> = new Map([
  ...words('lock', Prefix.lock),
  ...words('rep repe repz xrelease', Prefix.rep),
  ...words('repne repnz bnd xacquire', Prefix.repne),
  ...words('rex', Prefix.rex),
  ...words('rex64 rex.w o64', Prefix.rex | Prefix.rexW),
  ...words('notrack data16 addr32 o16 o32 a16 a32 a64 cs ds es ss fs gs vex vex2 vex3 evex', Prefix.other),
]);
