import { Code, CpuidFeature } from 'iced-x86';
import { Feature } from '../../server/src/core/isa/levels';
import { allCodes, sampleOf } from './sample';

function bitOf(name: string): number {
  if (/^AVX512_(?:VBMI2?|VNNI|IFMA|BITALG|VPOPCNTDQ)$/.test(name)) return Feature["Ice Lake's AVX-512"];
  if (name.startsWith('AVX512')) return Feature['AVX-512'];
  return Feature[name.replace('_', '.') as keyof typeof Feature] ?? 0;
}

function featuresOf(code: Code): number {
  const name = Code[code]!;
  // Without BMI1 it runs as `bsf`, and compilers count on that.
  if (name.startsWith('Tzcnt')) return 0;
  const ofEncoding = name.startsWith('EVEX_') ? Feature['AVX-512'] : /^VEX_.*_[xy]mm/.test(name) ? Feature.AVX : 0;
  const listed = [...sampleOf(code, false, 'high').instruction.cpuidFeatures()];
  return listed.reduce((bits, feature) => bits | bitOf(CpuidFeature[feature]!), ofEncoding);
}

/** The bits of `Feature` that each of iced-x86's codes needs, in the order of the codes. 0 is written as nothing. */
export function featureTable(): Record<string, string> {
  const features: (number | '')[] = [];
  for (const code of allCodes()) features[code] = featuresOf(code) || '';
  return { byCode: features.join() };
}
