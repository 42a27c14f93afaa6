import type { Item, Name, Section } from '../../program/program';
import { alike } from '../../source/alike';
import { Fields } from '../history/cells';
import type { History } from '../history/history';
import { type Place, Run } from './symbols';

const STATE = [
  'isOpen',
  'executable',
  'run',
  'offset',
  'fromStart',
  'usesHere',
  'isWritable',
  'alignment',
  'lastLabels',
];

/** A section, and how far its layout is known. */
export class OpenSection implements Section {
  /** With a history, a name keeps its section also while the text does not have it. */
  isOpen = false;
  executable = false;
  readonly items: Item[] = [];
  /** It is made when the first label is placed in it. */
  run: Run | undefined = undefined;
  offset = 0;
  /** The run began at the section's start, so alignment in it can be worked out. */
  fromStart = true;
  usesHere = false;
  isWritable: boolean | undefined = undefined;
  alignment: number | undefined = undefined;
  /** As of the last chunk, the next of which may look back at them. */
  lastLabels: readonly Name[] = [];
  readonly cell: Fields | undefined;

  constructor(
    readonly name: string,
    history: History | undefined,
  ) {
    history?.log(this.items);
    this.cell = history && new SectionCell(this, STATE);
  }

  get place(): Place {
    return { run: (this.run ??= new Run()), offset: this.offset };
  }

  /** The labels after its last code or data. */
  labelsAtEnd(): Name[] {
    const labels: Name[] = [];
    for (let position = this.items.length - 1; position >= 0; position--) {
      const item = this.items[position]!;
      if (item.kind === 'instruction' || item.kind === 'data' || item.kind === 'unread') break;
      if (item.kind === 'label') labels.push(item.symbol);
    }
    return labels;
  }
}

class SectionCell extends Fields {
  constructor(
    private readonly section: OpenSection,
    keys: readonly string[],
  ) {
    super(section, keys);
  }

  override save(): readonly unknown[] {
    const labels = this.section.labelsAtEnd();
    if (!alike(labels, this.section.lastLabels)) this.section.lastLabels = labels;
    return super.save();
  }
}
