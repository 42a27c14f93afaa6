import type { Watchpoints } from './gdb-watchpoints';

/** gdb's record of what has run, through which it steps backwards. It is slow, and so is kept only once it is asked for. */
export class Recording {
  isOn = false;
  private isWanted = false;

  /** `printed` runs a command of gdb's own language, and `tell` writes to the Debug Console. */
  constructor(
    private readonly printed: (command: string) => Promise<string>,
    private readonly watchpoints: Watchpoints,
    private readonly tell: (text: string) => void,
  ) {}

  async start(): Promise<void> {
    await this.printed('set record full stop-at-limit off');
    await this.printed('record full');
    this.isOn = this.isWanted = true;
    await this.watchpoints.follow(true);
  }

  /** After a gap, a new record starts at the next stop. */
  async resume(): Promise<void> {
    if (this.isWanted && !this.isOn) await this.start();
  }

  /** gdb will not run an instruction that it cannot record, so the record is dropped. */
  async giveUp(instruction: string): Promise<void> {
    this.isOn = false;
    await this.printed('record stop');
    await this.watchpoints.follow(false);
    this.tell(
      `gdb cannot record \`${instruction}\`, so you cannot step back past it. Recording starts again at the next stop.`,
    );
  }
}
