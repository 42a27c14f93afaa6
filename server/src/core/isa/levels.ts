// The features that make up the levels of the instruction set. The build reads this before the tables exist.

/** A bit for each, in the order in which processors gained them. Every x64 processor has what is up to SSE2. */
export const Feature = {
  SSE3: 1,
  SSSE3: 2,
  'SSE4.1': 4,
  'SSE4.2': 8,
  POPCNT: 16,
  AVX: 32,
  F16C: 64,
  MOVBE: 128,
  LZCNT: 256,
  BMI1: 512,
  BMI2: 1024,
  FMA: 2048,
  AVX2: 4096,
  'AVX-512': 8192,
  /** VBMI, VBMI2, VNNI, IFMA, BITALG and VPOPCNTDQ. */
  "Ice Lake's AVX-512": 16384,
} as const;
type FeatureName = keyof typeof Feature;

const NAMES = Object.keys(Feature) as FeatureName[];

/** A feature and all those before it. */
export const upTo = (name: FeatureName): number => Feature[name] * 2 - 1;

export const EVERY_FEATURE = upTo("Ice Lake's AVX-512");

/** Those that some processors have without the vector level that they usually come with. */
export const SIDE_FEATURES =
  Feature.POPCNT | Feature.F16C | Feature.MOVBE | Feature.LZCNT | Feature.BMI1 | Feature.BMI2 | Feature.FMA;

/** The highest vector level among some features, and those of the rest that it does not imply: `AVX and BMI2`. */
export function levelName(features: number): string {
  const top = NAMES.findLast((name) => features & Feature[name] & ~SIDE_FEATURES);
  const others = NAMES.filter((name) => features & Feature[name] & ~(top ? upTo(top) : 0));
  return (top ? [top, ...others] : others).join(', ').replace(/, (?!.*,)/, ' and ') || 'SSE2';
}
