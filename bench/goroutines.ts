import { expectText, inTurns, PATIENT_MS, type Row, timed, withSite } from './harness.ts';

/** get_threads on a running program in which two goroutines deadlock among many, half of them waiting on a mutex too. */
export function measureGoroutines(): Promise<Row[]> {
  return withSite(['test', 'fixtures', 'go'], async (site) => {
    const { call } = await site.agent();
    const among = async (crowd: number): Promise<{ ms: number; bytes: number }> => {
      await call('start_debugging', {
        program: 'hang',
        args: [String(crowd)],
        breakpoints: ['main.go@"settled"'],
        timeout_ms: PATIENT_MS,
      });
      await call('continue_execution', { timeout_ms: 0 });
      const census = async (): Promise<string> =>
        expectText(expectText(await call('get_threads'), 'main.transfer main.go:18'), 'main.audit main.go:25');
      const { ms } = await inTurns(3, { ms: async () => (await timed(census))[0] });
      const bytes = Buffer.byteLength(await census());
      await call('end_session');
      return { ms, bytes };
    };
    const [usual, large] = [await among(10_000), await among(100_000)];
    return [
      { measure: 'a deadlock among 10,000 goroutines', unit: 'ms', ours: usual.ms, limit: 2000 },
      { measure: 'a deadlock among 10,000 goroutines', unit: 'bytes', ours: usual.bytes, limit: 2000 },
      {
        measure: 'a deadlock among 100,000 goroutines',
        unit: 'ms',
        ours: large.ms,
        against: ['10,000', usual.ms],
        limit: 11,
      },
    ];
  });
}
