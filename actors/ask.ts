export interface AskLimits {
  deadlineMs: number;
  signal?: AbortSignal;
}

/**
 * Sends a request that carries its own way to reply. (To *tell* is simply `actor.send`.)
 * Resolves to undefined if the deadline passes or the caller cancels first.
 */
export function ask<Answer, Event>(
  actor: { send(event: Event): void },
  request: (reply: (answer: Answer) => void) => Event,
  { deadlineMs, signal }: AskLimits,
): Promise<Answer | undefined> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve(undefined);
    const finish = (answer?: Answer): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', giveUp);
      resolve(answer);
    };
    const giveUp = (): void => finish();
    const timer = setTimeout(giveUp, deadlineMs);
    signal?.addEventListener('abort', giveUp);
    actor.send(request(finish));
  });
}
