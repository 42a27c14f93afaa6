import { directTarget, type Node, operationsOf, rootOf } from '../flow/code';
import { minimumLength } from '../isa/measure';
import type { Register } from '../isa/registers';
import type { FrameOperation, Operation, UnwindOperation } from '../program/program';
import { epilogAt, positionOf } from './epilogs';
import type { RecordedCode } from './windows-model';

/** A Program's instructions and directives, as the Windows unwinder would find them once assembled. */
export class ProgramCode implements RecordedCode<Node> {
  operationAt(node: Node): Operation {
    return node.operation;
  }

  after(node: Node): Node | undefined {
    return node.next;
  }

  targetOf({ operation, region, target: node }: Node): 'start' | 'inside' | 'outside' | undefined {
    if (!directTarget(operation)) return undefined;
    const root = rootOf(region);
    if (!root || rootOf(node?.region) !== root) return 'outside';
    return node === root.nodes[0] ? 'start' : 'inside';
  }

  versionAt({ region }: Node): number {
    return region?.procedure.version ?? 1;
  }

  frameRegisterAt({ region }: Node): Register | undefined {
    return region?.frameRegister;
  }

  codesAt({ region, passed }: Node): UnwindOperation[] {
    return operationsOf(region, passed).reverse();
  }

  offsetInEpilog(node: Node): number | undefined {
    const epilog = epilogAt(node);
    const start = epilog && (epilog.pops ?? epilog.first);
    if (start === undefined || positionOf(node) < start) return undefined;
    const passed = node.region!.nodes.slice(start, positionOf(node));
    return passed.reduce((bytes, { operation }) => bytes + minimumLength(operation), 0);
  }

  restOfEpilog(node: Node): FrameOperation[] | undefined {
    return epilogAt(node)
      ?.undone.filter(({ position }) => position > positionOf(node))
      .map(({ operation }) => operation);
  }
}
