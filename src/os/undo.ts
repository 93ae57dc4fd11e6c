type Step = () => void | Promise<void>;

/** Clean-up steps, run once, last first. One that fails does not stop the others. */
export class Undo {
  private readonly steps: Step[] = [];
  private running: Promise<void> | undefined;

  /** Runs `work`, and undoes what it did if it throws. If it succeeds, running the steps is up to it. */
  static async onFailure<T>(work: (undo: Undo) => Promise<T>): Promise<T> {
    const undo = new Undo();
    try {
      return await work(undo);
    } catch (error) {
      await undo.run();
      throw error;
    }
  }

  add(step: Step): void {
    this.steps.push(step);
  }

  run(): Promise<void> {
    this.running ??= this.unwind();
    return this.running;
  }

  private async unwind(): Promise<void> {
    for (let step = this.steps.pop(); step; step = this.steps.pop()) {
      try {
        await step();
      } catch {}
    }
  }
}
