import type { StackAccess } from '../flow/accesses';
import type { AlignedUse, Alignment } from '../flow/alignment';
import type { Region } from '../flow/code';
import type { Entry, Flow } from '../flow/flow';
import type { StrayStore } from '../flow/stray-pointers';
import type { Unit } from '../flow/unit';
import type { Procedure } from '../program/program';
import type { Speller } from '../program/spelling';
import type { Origin } from '../source/origin';
import type { Comparison, Divergence } from '../unwind/comparison';
import type { EpilogFault } from '../unwind/epilog-pairing';
import type { Overrun } from '../unwind/overruns';
import type { PrologFault } from '../unwind/prolog';
import type { Definedness } from '../flow/garbage/definedness';

export type Severity = 'error' | 'warning' | 'information';

/**
 * The question that a finding answers. `stack` is a fault of the convention that no unwind data can describe.
 * `source` leaves its function unchecked.
 */
export type Category = 'convention' | 'stack' | 'unwind' | 'source';

/** The kinds of change that the editor and `--fix` can make. */
export type Remedy =
  | 'unwindData'
  | 'frame'
  | 'probe'
  | 'clearState'
  | 'unalignedMove'
  | 'declareExternal'
  | 'plainCharacters'
  | MemoryRemedy;

export type MemoryRemedy =
  'number' | 'wideBase' | 'globalStart' | 'relativeAddress' | 'endbr' | 'stackNote' | 'alignData';

export interface Related {
  readonly origin: Origin;
  readonly message: string;
}

export interface Report {
  readonly severity: Severity;
  /** What is true, what the unwinder would believe, and what to write. */
  readonly message: string;
  readonly origin: Origin;
  readonly related?: readonly Related[];
  /** What to write in place of the origin's text, where that is sure to be meant. */
  readonly replacement?: string | undefined;
  /** The same as the user would spell it, where it is one of a few. */
  readonly replacements?: readonly string[] | undefined;
  /** An instruction to write before the origin, where that is sure to mend it. */
  readonly insertion?: string | undefined;
  /** Where it is not that of its rule. */
  readonly category?: Category | undefined;
  /** It is information that changes no verdict: the code is slow, not hardened, or only probably a slip. */
  readonly isRemark?: boolean;
  /** It says that the function has no unwind data at all. */
  readonly isAboutAbsence?: boolean;
  /** False where nothing that the dialect can express would mend it. The editor leaves it out. */
  readonly isActionable?: boolean;
  /** For a finding on the file as a whole: the procedure that it makes faulty. */
  readonly procedure?: Procedure | undefined;
}

export interface FileFacts {
  readonly unit: Unit;
  readonly spell: Speller;
}

/** What is known of a function that was followed along every path. */
export interface FunctionFacts extends FileFacts {
  readonly flow: Flow;
  readonly accesses: readonly StackAccess[];
  /** Absent when there is no unwind data that asm64 can read. */
  readonly comparison: Comparison | undefined;
  /** Those that `prologFaults` do not explain. */
  readonly divergences: readonly Divergence[];
  readonly prologFaults: readonly PrologFault[];
  readonly epilogFaults: readonly EpilogFault[];
  readonly overrun: Overrun | undefined;
  /** Absent where a path into some step may be missing. */
  readonly definedness: Definedness | undefined;
  readonly strayStore: StrayStore | undefined;
}

/** What is kept of a function until the callers of every helper are known. */
export interface AlignmentFacts {
  readonly entry: Entry;
  readonly uses: readonly AlignedUse[];
  readonly alignment: Alignment;
}

/** One kind of fault. Its text and examples become its page in docs/rules, and its examples are run as tests. */
export interface Rule {
  readonly name: string;
  readonly category: Category;
  /** What it finds, and what that costs. */
  readonly summary: string;
  readonly why: string;
  readonly fixes?: readonly Remedy[];
  /** The dialect of the examples, when it is not MASM. */
  readonly dialect?: 'nasm' | 'gas';
  /** What C says of the examples. */
  readonly declaration?: string;
  /** The lines of a function `f` that may call `ext`, with ` | ` between them. `!` marks the finding's line. */
  readonly bad: string;
  readonly good: string;
  /** Where one of these rules has a finding in the same function, this one's would only be its consequence. */
  readonly yieldsTo?: readonly string[];
  /** Its finding is certain also where other paths cannot be followed, as those of the category `convention` all are. */
  readonly holdsOnPart?: boolean;
  /** Its findings are remarks, or are on the file as a whole. */
  readonly changesNoVerdict?: boolean;
  checkFile?(facts: FileFacts): Iterable<Report>;
  /** Runs on each Windows record that was read whole. */
  checkRecord?(region: Region, facts: FileFacts): Iterable<Report>;
  /** Runs on each stretch of CFI. */
  checkCfi?(region: Region): Iterable<Report>;
  checkFunction?(facts: FunctionFacts): Iterable<Report>;
  /** Takes the place of `checkFunction`, and runs only where there is a divergence, or a fault in a prolog or an epilog. */
  checkDisagreement?(facts: FunctionFacts): Iterable<Report>;
  checkAlignment?(facts: AlignmentFacts): Iterable<Report>;
}
