import { findAlias } from '../../core/isa/aliases';
import type { Operand } from '../../core/isa/instruction';

const SITE = 'https://www.felixcloutier.com/x86/';

/**
 * The names of the site's pages. Braces stand for a page for each choice, and brackets for one page whose name joins
 * the choices with colons: `padd[b,w]` is `paddb:paddw`. Of two pages that name a mnemonic, the first is used.
 */
const PAGES = `
  aa{a,d,m,s} ad{c,cx,d,ox} {add,sub,mul,div,min,max,sqrt,cmp,round}{ps,pd,ss,sd} v{add,sub,mul,div,min,max,sqrt,cmp}{ph,sh}
  {addsub,and,andn,or,xor,blend,blendv,dp,hadd,hsub,shuf,unpckh,unpckl,mova,movu,movh,movl,movmsk,movnt}{ps,pd}
  aes{dec,enc}{,last,128kl,256kl,wide128kl,wide256kl} aes{imc,keygenassist} and andn arpl bextr bls{i,msk,r}
  bnd{cl,ldx,mk,mov,stx} bndc[u,n] bound bs{f,r,wap} bt{,c,r,s} bzhi call [cbw,cwde,cdqe] [cwd,cdq,cqo]
  cl{ac,c,d,demote,flush,flushopt,i,rssbsy,ts,ui,wb} cmc cmp cmps[,b,w,d,q] cmpxchg cmpxchg[8b,16b] {,u}comis{d,s}
  v{,u}comish cpuid crc32 cvt{dq,pi}2{pd,ps} cvt{,t}{pd,ps}2{dq,pi} cvt{pd2ps,ps2pd,sd2ss,ss2sd,si2sd,si2ss}
  cvt{,t}{sd,ss}2si da{a,s} dec div emms encodekey{128,256} endbr{32,64} enqcmd{,s} enter extractps encl{s,u,v}
  f{2xm1,abs,bld,bstp,chs,cos,decstp,free,ild,incstp,isttp,ld,ldcw,ldenv,nop,patan,prem,prem1,ptan,rndint,rstor}
  f{scale,sin,sincos,sqrt,tst,xam,xch,xrstor,xsave,xtract,yl2x,yl2xp1} f[add,addp,iadd] f[mul,mulp,imul] f[div,divp,idiv]
  f[divr,divrp,idivr] f[sub,subp,isub] f[subr,subrp,isubr] f[,n]{clex,init,save,stcw,stenv,stsw} f{,u}com[,p,pp]
  f[comi,comip,ucomi,ucomip] f{icom,ist,st}[,p] fld[1,l2t,l2e,pi,lg2,ln2,z] [wait,fwait] gf2p8{affineinvqb,affineqb,mulb}
  hlt hreset idiv imul in inc {incssp,rdssp,wrss,wruss}[d,q] {ins,outs,scas}[,b,w,d] insertps int[n,o,3,1]
  inv{d,lpg,pcid,ept,vpid} iret[,d,q] jmp k{add,and,andn,mov,not,or,ortest,shiftl,shiftr,test,xnor,xor}[w,b,q,d]
  kunpck[bw,wd,dq] lahf lar lddqu ldmxcsr l[ds,es,fs,gs,ss] ldtilecfg lea leave {l,m,s}fence l[g,i]dt lldt lmsw loadiwkey
  lock {lods,stos}[,b,w,d,q] loop[,cc] lsl ltr lzcnt maskmov{dqu,q} monitor mov{,be,ddup,dir64b,diri,dq2q,hlps,lhps}
  mov{ntdq,ntdqa,nti,ntq,q,q2dq,sd,shdup,sldup,ss,zx} mov[d,q] movs[,b,w,d,q] movsx[,d] [movdqa,vmovdqa32,vmovdqa64]
  [movdqu,vmovdqu8,vmovdqu16,vmovdqu32,vmovdqu64] mpsadbw mul mulx mwait neg nop not or out p{abs,add,maxs}[b,w,d,q]
  packss[wb,dw] packus{dw,wb} p{adds,addus,avg,maxu,mins,minu,subs,subus}[b,w] p{maxu,mins,minu,mull}[d,q] palignr
  pand{,n} pause pblend{vb,w} pclmulqdq p{cmpeq,cmpgt,sign,sub}[b,w,d] p{cmpeq,cmpgt,sub}q pcmp{e,i}str{i,m} pconfig pdep
  pext p{ext,ins}r[b,d,q] p{ext,ins}rw ph{add,sub}[w,d] ph{add,sub}sw phminposuw pmadd{ubsw,wd} pmovmskb
  pmul{dq,hrsw,huw,hw,lw,udq} pop push {pop,push}a[,d] {pop,push}f[,d,q] popcnt por prefetchw{,t1} psadbw
  pshuf{b,d,hw,lw,w} ps{ll,ra,rl}[w,d,q] ps{l,r}ldq ptest ptwrite punpck{h,l}[bw,wd,dq,qdq] pxor [rcl,rcr,rol,ror]
  {rcp,rsqrt}{ps,ss} {rd,wr}[f,g]sbase rd{msr,pid,pkru,pmc,rand,seed,tsc,tscp} rep[,e,z,ne,nz] ret rorx rsm rstorssp sahf
  [sal,sar,shl,shr] [sar,shl,shr]x saveprevssp sbb senduipi serialize setssbsy s{g,i,l}dt sha1{msg1,msg2,nexte,rnds4}
  sha256{msg1,msg2,rnds2} sh{l,r}d smsw st{ac,c,d,i,mxcsr,r,tilecfg,ui} sub swapgs sys{call,enter,exit,ret} tdpbf16ps
  tdpb[ss,su,us,uu]d test testui tileloadd[,t1] tile{release,stored,zero} tpause tzcnt uiret umonitor umwait
  v{align,p2intersect,pconflict,plzcnt,pternlog}[d,q] v{blendm,test}[pd,ps] v{compress,expand,exp2,permil,perm}{pd,ps}
  [vpcompressb,vcompressw] vp{compress,expand}{d,q} vpexpand[b,w] vcvt{dq,pd,qq,udq,uqq,uw,w}2ph vcvtne{2,}ps2bf16
  vcvt{,t}{pd,ps,ph}2{qq,udq,uqq} vcvt{,t}ph2{dq,uw,w} vcvtph2pd vcvtph2ps[,x] vcvtps2ph{,x} vcvt{qq,udq,uqq}2{pd,ps}
  vcvt{sd,si,ss}2sh vcvtsh2{sd,ss} vcvt{,t}sh2si vcvt{,t}{sd,sh,ss}2usi vcvtusi2{sd,sh,ss} vdbpsadbw vdpbf16ps ver[r,w]
  v{extract,insert}{f,i}[128,32x4,64x2,32x8,64x4] vf[c,]m{add,ul}c{ph,sh} v{fixupimm,range,rcp14,rsqrt14,rcp28,rsqrt28}{pd,ps,sd,ss}
  vf{,n}m{add,sub}[132,213,231]{pd,ps,sd,ss} vfm{addsub,subadd}[132,213,231]{pd,ph,ps}
  vf[madd132,nmadd132,madd213,nmadd213,madd231,nmadd231]{ph,sh} vf[msub132,nmsub132,msub213,nmsub213,msub231,nmsub231]{ph,sh}
  v{fpclass,getexp,getmant,reduce,rndscale,scalef}{pd,ph,ps,sd,sh,ss} vgather[d,q]{pd,ps} vpgather[d,q]{d,q} vmov{sh,w}
  vpblendd vpblendm[b,w] vpblendm[d,q] vpbroadcast[b,w,d,q] vpcmp[,u]{b,d,q,w} vpdp{bus,wss}d{,s} vperm2{f,i}128
  vperm{b,q,i2b,t2b} vperm[d,w] vperm{i,t}2[w,d,q,ps,pd] vpmadd52{h,l}uq vpmov[b,w,d,q]2m vpmovm2[b,w,d,q]
  vpmov[,s,us]{db,dw,qb,qd,qw,wb} vpmultishiftqb vpro{l,r}[d,vd,q,vq] vpscatter[dd,dq,qd,qq] vpshufbitqmb
  vps{ll,ra,rl}v[w,d,q] vptest{,n}m[b,w,d,q] v{rcp,rsqrt}{ph,sh} vscatter[dps,dpd,qps,qpd]
  v{gather,scatter}pf{0,1}[dps,qps,dpd,qpd]
  vshuf[f32x4,f64x2,i32x4,i64x2] vzero{all,upper} wb{,no}invd wr{msr,pkru} x{abort,add,begin,chg,end,getbv,or,resldtrk}
  x{rstor,rstors,save,savec,saveopt,saves,setbv,susldtrk,test} x[acquire,release] xlat[,b] v4f[,n]madd{ps,ss}
  vm{call,clear,func,ptrld,ptrst,read,write,xoff,xon} vm[launch,resume] vp4dpwssd{,s}`;

/** The pages whose names do not spell out their mnemonics. */
const FAMILIES: readonly (readonly [RegExp, string])[] = [
  [/^j(?!mp)/, 'jcc'],
  [/^cmov/, 'cmovcc'],
  [/^fcmov/, 'fcmovcc'],
  [/^set[a-z]{1,2}$/, 'setcc'],
  [/^cmp\w+xadd$/, 'cmpccxadd'],
  [/^loopn?e$/, 'loop:loopcc'],
  [/^int$/, 'intn:into:int3:int1'],
  [/^scasq$/, 'scas:scasb:scasw:scasd'],
  [/^retf$/, 'ret'],
  [/^ud[012]$/, 'ud'],
  [/^prefetch(?:t[012]|nta)$/, 'prefetchh'],
  [/^vpcompressw$/, 'vpcompressb:vcompressw'],
  [/^v?(pmov[sz]x)\w\w$/, '$1'],
  [/^v(pandn?|px?or)[dq]$/, '$1'],
  [/^(vpbroadcastm)\w2\w$/, '$1'],
  [/^vbroadcasti\w+$/, 'vpbroadcast'],
  [/^(vbroadcast|vp?maskmov(?!dqu)|vpopcnt)\w+$/, '$1'],
  [/^(vpsh[lr]dv?)[wdq]$/, '$1'],
  [/^(sys(?:ret|exit))q$/, '$1'],
  [/^v?(f?x(?:save|rstor)\w*|pcmpestr[im])64$/, '$1'],
];

function expand(pattern: string): string[] {
  const [group, choices] = /\{(.*?)\}/.exec(pattern) ?? [];
  if (group) return choices!.split(',').flatMap((choice) => expand(pattern.replace(group, choice)));
  const [list, members = ''] = /\[(.*?)\]/.exec(pattern) ?? [];
  const names = members.split(',').map((member) => (list ? pattern.replace(list, member) : pattern));
  return [names.join(':')];
}

let byMnemonic: Map<string, string> | undefined;

function listedPage(mnemonic: string): string | undefined {
  const pages = (): string[] => PAGES.trim().split(/\s+/).flatMap(expand).reverse();
  byMnemonic ??= new Map(pages().flatMap((page) => page.split(':').map((name) => [name, page])));
  return byMnemonic.get(mnemonic);
}

/** The page of a form that is described apart from the others of its mnemonic. */
function pageOfForm(mnemonic: string, operands: readonly Operand[]): string | undefined {
  const has = (kind: string): boolean => operands.some((each) => each.kind === 'register' && each.class === kind);
  if (mnemonic === 'mov') return has('control') ? 'mov-1' : has('debug') ? 'mov-2' : undefined;
  if (/^(?:mov|cmp)sd$/.test(mnemonic) && !operands.length) return listedPage(mnemonic.slice(0, -1));
  if (/^v?movq$/.test(mnemonic) && has('gpr')) return 'movd:movq';
  return /^vpbroadcast[bwdq]$/.test(mnemonic) && !has('gpr') ? 'vpbroadcast' : undefined;
}

/** Where felixcloutier.com describes an instruction, or its index if no page is known. Takes an Intel spelling. */
export function pageOf(name: string, operands?: readonly Operand[]): { url: string; isIndex: boolean } {
  const mnemonic = findAlias(name)?.mnemonic ?? name;
  const [pattern, family = ''] = FAMILIES.find(([each]) => each.test(mnemonic)) ?? [];
  const page =
    (operands && pageOfForm(mnemonic, operands)) ??
    listedPage(mnemonic) ??
    (pattern && (family.includes('$') ? mnemonic.replace(pattern, family) : family)) ??
    (mnemonic[0] === 'v' ? listedPage(mnemonic.slice(1)) : undefined);
  return { url: SITE + (page ?? ''), isIndex: !page };
}
