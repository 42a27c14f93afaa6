import type { Node } from './code';

/** Hands out points in the order of the text, so that a join usually sees all its paths at once. */
export class Worklist<P extends { readonly node: Node; isWaiting: boolean }> {
  private readonly heap: P[] = [];

  add(point: P): void {
    if (point.isWaiting) return;
    point.isWaiting = true;
    const { heap } = this;
    let position = heap.length;
    for (
      let parent;
      position > 0 && heap[(parent = (position - 1) >> 1)]!.node.index > point.node.index;
      position = parent
    ) {
      heap[position] = heap[parent]!;
    }
    heap[position] = point;
  }

  take(): P | undefined {
    const { heap } = this;
    const first = heap[0];
    const last = heap.pop();
    if (!first || !last) return undefined;
    first.isWaiting = false;
    if (!heap.length) return first;
    let position = 0;
    for (let child = 1; child < heap.length; child = position * 2 + 1) {
      if (child + 1 < heap.length && heap[child + 1]!.node.index < heap[child]!.node.index) child++;
      if (heap[child]!.node.index >= last.node.index) break;
      heap[position] = heap[child]!;
      position = child;
    }
    heap[position] = last;
    return first;
  }
}
