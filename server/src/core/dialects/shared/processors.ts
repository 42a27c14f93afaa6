// What NASM's `cpu` and GAS's `.arch` allow. A name that is not listed sets no limit.
import { EVERY_FEATURE, upTo } from '../../isa/levels';
import type { CpuLimit } from '../../program/program';
import type { Origin } from '../../source/origin';

const tableOf = (rows: [names: string, features: number][]): ReadonlyMap<string, number> =>
  new Map(rows.flatMap(([names, features]) => names.split(' ').map((name) => [name, features] as const)));

/** NASM's table ties SSSE3 and SSE4 to no processor, so each of these takes them. */
const NASM = tableOf([
  ['x64 x86-64 nehalem westmere', upTo('SSE4.2')],
  ['sandybridge', upTo('AVX')],
]);

const GAS = tableOf([
  ['generic64 k8 opteron', 0],
  ['nocona amdfam10', upTo('SSE3')],
  ['core2 btver1', upTo('SSSE3')],
  ['corei7', upTo('SSE4.2')],
  ['bdver1 bdver2 bdver3 btver2', upTo('AVX')],
  ['bdver4 znver1 znver2 znver3', upTo('AVX2')],
]);

/** What each extension brings with it. */
const EXTENSIONS = tableOf([
  ['mmx sse sse2 aes pclmul sha gfni bmi bmi2 adx lzcnt popcnt abm movbe rdrnd rdseed cx16 xsave', 0],
  ['sse3', upTo('SSE3')],
  ['ssse3', upTo('SSSE3')],
  ['sse4.1', upTo('SSE4.1')],
  ['sse4.2 sse4', upTo('SSE4.2')],
  ['avx fma f16c', upTo('AVX')],
  ['avx2', upTo('AVX2')],
]);

/** What is left when an extension is taken away. */
const REMOVALS = tableOf([
  ['nosse3', 0],
  ['nossse3', upTo('SSE3')],
  ['nosse4.1 nosse4', upTo('SSSE3')],
  ['nosse4.2', upTo('SSE4.1')],
  ['noavx', upTo('SSE4.2')],
  ['noavx2', upTo('AVX')],
  ['noavx512f', upTo('AVX2')],
]);

const limit = (features: number | undefined, origin: Origin): CpuLimit | undefined =>
  features === undefined || features === EVERY_FEATURE ? undefined : { features, origin };

/** The limit after `cpu`. Yasm's names for a kind of padding change none. */
export const afterCpu = (current: CpuLimit | undefined, name: string, origin: Origin): CpuLimit | undefined =>
  /^(?:basic|intel|amd)nop$/.test(name) ? current : limit(NASM.get(name), origin);

/** The limit after `.arch`. `pushed` holds those that `.arch push` has saved. */
export function afterArch(
  current: CpuLimit | undefined,
  name: string,
  origin: Origin,
  pushed: (CpuLimit | undefined)[],
): CpuLimit | undefined {
  if (name === 'pop') return pushed.pop();
  if (name === 'push') pushed.push(current);
  if (name === 'push' || !name) return current;
  if (name[0] !== '.') return limit(GAS.get(name), origin);
  const features = current?.features ?? EVERY_FEATURE;
  const changed = name.startsWith('.no')
    ? features & (REMOVALS.get(name.slice(1)) ?? EVERY_FEATURE)
    : features | (EXTENSIONS.get(name.slice(1)) ?? EVERY_FEATURE);
  return changed === features ? current : limit(changed, origin);
}
