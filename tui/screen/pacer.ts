/** After a frame, news waits this many times as long as the frame took, which keeps the console free for keys. */
const REST_FACTOR = 4;
const [MIN_REST_MS, MAX_REST_MS] = [50, 400];
/** The answer to a key, such as the stop after a step, is not made to wait. */
const AFTER_KEY_MS = 15;

/** Decides when to draw: at once for a key, and only now and then for news. */
export class Pacer {
  private restUntil = 0;
  private timer: NodeJS.Timeout | undefined;
  private immediate: NodeJS.Immediate | undefined;

  constructor(private readonly draw: () => void) {}

  /** Keys that arrive together share a frame. */
  now(): void {
    this.immediate ??= setImmediate(() => this.frame(() => AFTER_KEY_MS));
  }

  soon(): void {
    this.timer ??= setTimeout(
      () => this.frame((took) => Math.min(MAX_REST_MS, Math.max(MIN_REST_MS, REST_FACTOR * took))),
      Math.max(0, this.restUntil - performance.now()),
    );
  }

  private frame(restAfter: (tookMs: number) => number): void {
    clearTimeout(this.timer);
    clearImmediate(this.immediate);
    [this.timer, this.immediate] = [undefined, undefined];
    const began = performance.now();
    this.draw();
    this.restUntil = performance.now() + restAfter(performance.now() - began);
  }
}
