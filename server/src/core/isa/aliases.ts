import { isApxMnemonic } from './apx';
import { hasForms, tableMnemonics } from './table';

/** What a spelling stands for. */
export interface Alias {
  readonly mnemonic: string;
  /** The last operand, where the name spells it out: 1 for `cmpltps`. */
  readonly immediate?: number;
  readonly operandSize?: number;
}

export function pairs(list: string): [string, string][] {
  return list
    .trim()
    .split(/\s+/)
    .map((pair) => pair.split('=') as [string, string]);
}

const aliases = new Map<string, Alias>();

for (const [name, mnemonic] of pairs(`
  sal=shl retn=ret xlat=xlatb fwait=wait movabs=mov loopz=loope loopnz=loopne ud2a=ud2 ud2b=ud1 icebp=int1 int01=int1
  int03=int3 pushfw=pushf popfw=popf iretw=iret pushaw=pusha popaw=popa fcompi=fcomip fucompi=fucomip movs=movsb
  stos=stosb lods=lodsb scas=scasb cmps=cmpsb ins=insb outs=outsb setalc=salc xstorerng=xstore fcmovnae=fcmovb
  fcmovna=fcmovbe fcmovae=fcmovnb fcmova=fcmovnbe fcmovz=fcmove fcmovnz=fcmovne pmulhrwa=pmulhrw pmulhrwc=pmulhrw
  loopd=loop loopw=loop sysretd=sysret`))
  aliases.set(name, { mnemonic });

for (const [suffix, operandSize] of Object.entries({ w: 2, d: 4, q: 8 })) {
  for (const [stem, mnemonic] of pairs('ret=ret retn=ret retf=retf'))
    aliases.set(stem + suffix, { mnemonic, operandSize });
}
aliases.set('pushw', { mnemonic: 'push', operandSize: 2 });
aliases.set('pushd', { mnemonic: 'push', operandSize: 4 });

for (const group of 'e,z ne,nz b,c,nae ae,nc,nb be,na a,nbe l,nge ge,nl le,ng g,nle p,pe np,po'.split(' ')) {
  const conditions = group.split(',');
  for (const template of ['j*', 'set*', 'cmov*', 'cmp*xadd']) {
    const names = conditions.map((condition) => template.replace('*', condition));
    const mnemonic = names.find(hasForms)!;
    for (const name of names) if (name !== mnemonic) aliases.set(name, { mnemonic });
  }
}

/** `predicates` are in the order of their values, with commas between the names of one value. */
function definePredicates(stem: string, predicates: string, types: string): void {
  predicates.split(/\s+/).forEach((names, immediate) => {
    for (const predicate of names.split(',')) {
      for (const type of types.split(' ')) {
        const name = stem + predicate + type;
        if (!hasForms(name)) aliases.set(name, { mnemonic: stem + type, immediate });
      }
    }
  });
}

definePredicates('cmp', 'eq lt le unord neq nlt nle ord', 'ps pd ss sd');
definePredicates(
  'vcmp',
  `eq,eq_oq lt,lt_os le,le_os unord,unord_q neq,neq_uq nlt,nlt_us nle,nle_us ord,ord_q eq_uq nge,nge_us ngt,ngt_us
   false,false_oq neq_oq ge,ge_os gt,gt_os true,true_uq eq_os lt_oq le_oq unord_s neq_us nlt_uq nle_uq ord_s eq_us
   nge_uq ngt_uq false_os neq_os ge_oq gt_oq true_us`,
  'ps pd ph ss sd sh',
);
definePredicates('vpcmp', 'eq lt,nge le,ngt false neq nlt,ge nle,gt true', 'b w d q ub uw ud uq');
definePredicates('vpcom', 'lt le gt ge eq neq false true', 'b w d q ub uw ud uq');
for (const stem of ['pclmul', 'vpclmul']) {
  for (const [halves, immediate] of Object.entries({ lqlq: 0, hqlq: 1, lqhq: 16, hqhq: 17 }))
    aliases.set(`${stem}${halves}dq`, { mnemonic: `${stem}qdq`, immediate });
}

/** Takes an Intel spelling in lower case. */
export function findAlias(name: string): Alias | undefined {
  return aliases.get(name) ?? (hasForms(name) ? { mnemonic: name } : undefined);
}

export function isMnemonic(name: string): boolean {
  return aliases.has(name) || hasForms(name) || isApxMnemonic(name);
}

export function allMnemonics(): string[] {
  return [...new Set([...tableMnemonics(), ...aliases.keys()])].sort();
}
