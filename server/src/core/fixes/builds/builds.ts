// Finds the other builds of a source: its declared configurations, and guesses for another system or width, with other
// definitions, or through another includer.
import type { Analysis, Settings } from '../../analysis/analyse';
import { detectTarget } from '../../dialects/target';
import { type Program, type System, SYSTEM_NAMES } from '../../program/program';
import { includesIn } from '../../project/includes';
import { UNIT_NAME } from '../../project/file-names';
import { checkCancelled } from '../../source/cancellation';
import { memo } from '../../source/memo';
import { fileName, type SourceFile } from '../../source/text';
import { analyseWith } from '../reanalyse';
import { conditionalsIn, type Preprocessor, preprocessorOf, usesCpp } from './conditionals';
import { type Condition, IS_WIN64, isDefined, isEqual } from './conditions';
import { definitionTests, VaryingConstants } from './declared';
import { beyond, type Flaw, harmDone, type Reading, readingOf } from './reading';
import { type Switch, switchesOf } from './switches';

interface Platform {
  readonly target: System;
  readonly bits: 32 | 64;
}

/** How a build's command line differs from that of the checked one. */
interface Variant {
  /** As in "the build for macOS with `-DPIC`". */
  readonly name: string;
  readonly root: SourceFile;
  readonly defines: ReadonlyMap<string, string | undefined>;
  /** Each holds in the checked build, and not in this one. */
  readonly exclusions: readonly Condition[];
}

export interface Build extends Pick<Variant, 'name' | 'root' | 'exclusions'> {
  readonly settings: Settings;
  readonly target: Program['target'];
  /** It is a configuration of `asm64.json`, and no guess. */
  readonly isDeclared: boolean;
  /** The exclusions to try where the function itself has no test that tells the builds apart. */
  readonly lastResorts: readonly Condition[];
  /** With no edit made. */
  readonly reading: Reading;
}

/** The items that may be read in the search for other builds. It bounds the time that a fix takes in a large file. */
const ITEM_BUDGET = 100_000;
const MIN_READINGS = 6;
const MAX_READINGS = 48;
const MAX_INCLUDERS = 8;
const SYSTEMS = ['windows', 'macos', 'linux'] as const;

/** Only on macOS do the names of C start with an underscore in 64-bit code. */
function hasMachONames({ names }: Program): boolean {
  const globals = new Set(names.filter(({ global, kind }) => global && kind === 'label').map(({ name }) => name));
  return (
    globals.size > 0 &&
    !globals.has('_start') &&
    [...globals].every((name) => name.startsWith('_') || globals.has(`_${name}`))
  );
}

/** The checked one comes first. A source that cannot test the system is for the systems that its text shows. */
function platformsOf(program: Program, target: System): Platform[] {
  const { dialect, file, includes } = program;
  const isTested = [file, ...includes].some((each) => conditionalsIn(each, dialect).length);
  const isPortable = dialect === 'gas' ? usesCpp(file) : dialect === 'nasm' && isTested;
  const shown = dialect === 'gas' ? [detectTarget(file.text, dialect), hasMachONames(program) && 'macos'] : [];
  const systems = [target, ...SYSTEMS.filter((each) => each !== target && (isPortable || shown.includes(each)))];
  const widths = isPortable || isTested ? ([64, 32] as const) : ([64] as const);
  return widths.flatMap((bits) => systems.map((each) => ({ target: each, bits })));
}

/** The test of a platform that holds in the checked build and not on `other`. The file's own spelling is preferred. */
function platformTests({ dialect, file, target }: Program, other: Platform): Condition[] {
  if (other.target === target && other.bits === 64) return [];
  if (dialect === 'nasm') return [IS_WIN64];
  if (dialect === 'masm') return [isDefined('masm', 'RAX')];
  if (!usesCpp(file)) return [];
  const oneOf = (...names: string[]): Condition[] => [
    isDefined('cpp', names.find((name) => new RegExp(`\\b${name}\\b`).test(file.text)) ?? names[0]!),
  ];
  if (target === 'windows') return oneOf('_WIN64', '__SEH__');
  if (other.target === target) return oneOf('__x86_64__', '__amd64__');
  return target === 'macos' ? oneOf('__APPLE__', '__MACH__') : oneOf('__ELF__');
}

/** The ways to set a switch otherwise than the checked build does. */
function changesOf(
  { name, isGiven, number, hasDefault }: Switch,
  preprocessor: Preprocessor,
): { name: string; value: string | undefined; exclusions: Condition[] }[] {
  const keepsValue = number === undefined ? [] : [isEqual(preprocessor, name, number)];
  // A flag is turned over, and a size keeps its alignment.
  const other = number === undefined ? '1' : String(Number(number) < 2 ? 1 - Number(number) : Number(number) + 16);
  if (!isGiven)
    return [{ name, value: other, exclusions: hasDefault ? keepsValue : [isDefined(preprocessor, name, false)] }];
  return [
    ...(number === undefined ? [] : [{ name, value: other, exclusions: keepsValue }]),
    { name, value: undefined, exclusions: hasDefault ? keepsValue : [isDefined(preprocessor, name)] },
  ];
}

/** Each switch changed alone, then in place of one that is given, and last in pairs that the file itself tests. */
function* switchedVariants({ program, settings }: Analysis, file: SourceFile): Generator<Variant> {
  const given = settings.defines ?? new Map<string, string | undefined>();
  const preprocessor = preprocessorOf(program);
  const changes = switchesOf(program, file, given)
    .flatMap((each) => changesOf(each, preprocessor).map((change) => ({ ...each, ...change })))
    // Where the configurations are declared, no other is taken to lack a value that the code needs.
    .filter(({ value, isTested }) => value !== undefined || isTested || settings.configuration === undefined);
  const variant = (...made: typeof changes): Variant => {
    const defines = new Map(given);
    for (const { name, value } of made)
      if (value === undefined) defines.delete(name);
      else defines.set(name, value);
    const names = made.map(({ name, value }) =>
      value === undefined ? `without \`-D${name}\`` : `with \`-D${name}${value === '1' ? '' : `=${value}`}\``,
    );
    const exclusions = made.flatMap((each) => each.exclusions);
    return { name: names.join(' and '), root: program.file, defines, exclusions };
  };
  for (const change of changes) yield variant(change);
  for (const first of changes.filter(({ value }) => value === undefined))
    for (const second of changes.filter(({ isGiven }) => !isGiven)) yield variant(first, second);
  const own = changes.filter(({ isTestedHere, value }) => isTestedHere && value !== undefined);
  for (const [index, second] of own.entries())
    for (const first of own.slice(0, index)) if (first.name !== second.name) yield variant(first, second);
}

function includerVariants(
  { program, settings: { files, defines = new Map() } }: Analysis,
  file: SourceFile,
): Variant[] {
  if (!files || file.path === program.file.path) return [];
  return files
    .list()
    .filter((path) => UNIT_NAME.test(path) && path !== program.file.path)
    .flatMap((path) => (checkCancelled(32), files.read(path) ?? []))
    .filter((root) => includesIn(root).some(({ name }) => fileName(name) === file.name))
    .slice(0, MAX_INCLUDERS)
    .map((root) => ({ name: `of ${root.name}`, root, defines, exclusions: [] }));
}

/** The builds that a fix to one file must leave working. */
export class Builds {
  readonly checked: Reading;
  readonly others: Build[] = [];
  /** What each attempted build leaves out, also where it does not assemble. */
  readonly attempts: Reading['inactive'][] = [];
  private readonly constants: VaryingConstants;
  private readingsLeft: number;
  private readonly withFlows = memo(({ root, settings }: Build) =>
    analyseWith(root, { ...settings, keepsFlows: true }, this.file),
  );

  constructor(
    private readonly analysis: Analysis,
    private readonly file: SourceFile,
  ) {
    const { program, settings } = analysis;
    const hasExpansions = settings.keepsExpansions || program.dialect !== 'gas';
    const own = hasExpansions ? analysis : analyseWith(program.file, this.settings({}), file);
    this.checked = readingOf(own, false, file, undefined);
    this.constants = new VaryingConstants(file);
    this.constants.note(program);
    this.addDeclared();
    const size = program.sections.reduce((total, { items }) => total + items.length, 0);
    const lines = [program.file, ...program.includes].reduce((total, { text }) => total + text.length / 40, 0);
    this.readingsLeft = Math.min(MAX_READINGS, Math.max(MIN_READINGS, ITEM_BUDGET / (size + lines)));
    if (program.target === 'none' || this.checked.foreign) return;
    const platforms = platformsOf(program, program.target);
    const same = { name: '', root: program.file, defines: settings.defines ?? new Map(), exclusions: [] };
    // NASM's tables are under a test of the format from the start, so its switches matter more.
    const addPlatforms = (): void => platforms.slice(1).forEach((platform) => this.add(same, platform));
    const forSwitches = platforms.filter(({ target }) => program.dialect !== 'nasm' || target === program.target);
    if (program.dialect !== 'nasm') addPlatforms();
    for (const variant of includerVariants(analysis, file)) platforms.some((each) => this.add(variant, each));
    for (const variant of switchedVariants(analysis, file)) {
      if (this.readingsLeft <= 0) break;
      forSwitches.some((platform) => this.add(variant, platform));
    }
    if (program.dialect === 'nasm') addPlatforms();
  }

  /** The offsets of the instructions whose constants differ between the builds. */
  get varying(): ReadonlySet<number> {
    return this.constants.places;
  }

  /** What would be worse in a build with `changed` in place of the file. */
  harmIn(build: Build, changed: SourceFile): Flaw[] {
    const { root, settings, reading, isDeclared } = build;
    return harmDone(reading, this.read(analyseWith(root, settings, changed), isDeclared));
  }

  /** The declared configurations that have the checked build's kind of unwind data. */
  get alike(): Build[] {
    const isWindows = this.analysis.program.target === 'windows';
    return this.others.filter(
      ({ isDeclared, target, settings }) =>
        isDeclared && settings.bits !== 32 && target !== 'none' && (target === 'windows') === isWindows,
    );
  }

  /** With its flows, and with no edit made. */
  analysisOf(build: Build): Analysis {
    return this.withFlows(build);
  }

  private settings(own: Settings): Settings {
    const { settings, program } = this.analysis;
    const { dialect, target } = program;
    return { ...settings, dialect, target, keepsFlows: false, keepsExpansions: dialect === 'gas', ...own };
  }

  private read(analysis: Analysis, isDeclared: boolean): Reading {
    return readingOf(analysis, analysis.settings.bits === 32, this.file, this.checked.code, isDeclared);
  }

  /** They count whether they assemble or not, and take nothing of the budget. */
  private addDeclared(): void {
    const { analysis, file } = this;
    const { program } = analysis;
    const declared = analysis.settings.otherConfigurations?.() ?? [];
    const sharesCfi = declared.some(({ target }) => target && target !== 'windows' && target !== program.target);
    for (const own of declared) {
      const keepsExpansions = program.dialect === 'gas';
      const given = { ...own, dialect: program.dialect, keepsFlows: false, keepsExpansions, rules: undefined };
      const other = analyseWith(program.file, given, file);
      const { target } = other.program;
      const reading = this.read(other, true);
      const bits = own.bits === 32 ? 32 : 64;
      const tests = target === 'none' ? [] : platformTests(program, { target, bits });
      // Linux and macOS can share their CFI, which a test for either would prevent.
      const isShared = sharesCfi && tests.length && target === 'windows' && bits === 64 && program.target !== 'windows';
      if (bits === 64) this.constants.note(other.program);
      this.attempts.push(reading.inactive);
      this.others.push({
        name: `\`${own.configuration}\``,
        root: program.file,
        // Unwind data must not change which system the text is taken to be for.
        settings: { ...given, target },
        target,
        isDeclared: true,
        exclusions: isShared ? [isDefined('cpp', '_WIN64', false), ...tests] : tests,
        lastResorts: definitionTests(analysis, own, file),
        reading,
      });
    }
  }

  /** Says whether the build assembles, which makes it one to keep working. */
  private add(variant: Variant, platform: Platform): boolean {
    if (this.readingsLeft-- <= 0) return false;
    const { program } = this.analysis;
    const settings = this.settings({ ...platform, defines: variant.defines, rules: undefined });
    const other = analyseWith(variant.root, settings, this.file);
    const reading = this.read(other, false);
    this.attempts.push(reading.inactive);
    const errors = beyond(reading.flaws, this.checked.flaws).filter(({ kind }) => kind === 'rejected');
    if (reading.foreign || errors.length) return false;
    const tests = platformTests(program, platform);
    const isElsewhere = platform.target !== program.target || platform.bits !== 64;
    if (!isElsewhere) this.constants.note(other.program);
    const where = isElsewhere ? `for ${platform.bits === 32 ? '32-bit ' : ''}${SYSTEM_NAMES[platform.target]}` : '';
    this.others.push({
      root: variant.root,
      settings,
      target: platform.target,
      isDeclared: false,
      lastResorts: [],
      name: `${where} ${variant.name}`.trim(),
      exclusions: program.dialect === 'masm' ? [...variant.exclusions, ...tests] : [...tests, ...variant.exclusions],
      reading,
    });
    return true;
  }
}

const known = memo<Analysis, Map<SourceFile, Builds>>(() => new Map());

export function buildsOf(analysis: Analysis, file: SourceFile): Builds {
  const byFile = known(analysis);
  if (!byFile.has(file)) byFile.set(file, new Builds(analysis, file));
  return byFile.get(file)!;
}
