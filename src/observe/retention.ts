import { setImmediate as breathe } from 'node:timers/promises';
import type { Config } from '../config/config.ts';
import type { Database } from './database.ts';
import { Events } from './events.ts';

const DAY_MS = 86_400_000;
const MOST_AT_ONCE = 5000;

/** Deletes events that are too old and then, while the file is too large, the oldest of the point that has most. */
export async function applyRetention(database: Database, limits: Config['observations']): Promise<void> {
  const cutoff = Date.now() - limits.retention_days * DAY_MS;
  const deleteBefore = async (point: number, seq: number): Promise<void> => {
    for (let { first } = new Events(database, point).span(); first < seq; await breathe()) {
      first = Math.min(seq, first + MOST_AT_ONCE);
      await database.write(() => {
        database.run('DELETE FROM events WHERE point = ? AND seq < ?', point, first);
        database.run('DELETE FROM digests WHERE point = ? AND seq < ?', point, first);
        database.releaseFreePages();
      });
    }
  };
  const aged = database.rows<[number]>(
    'SELECT id FROM points WHERE (SELECT time FROM events WHERE point = id ORDER BY seq LIMIT 1) < ?',
    cutoff,
  );
  for (const [point] of aged) await deleteBefore(point, new Events(database, point).firstWith('time', cutoff));
  while (usedBytes(database) > limits.max_mb * 1024 * 1024) {
    const largest = database.row<[point: number, first: number, count: number]>(
      `SELECT id, first, last - first + 1 AS count FROM (
         SELECT id, (SELECT min(seq) FROM events WHERE point = id) AS first,
                    (SELECT max(seq) FROM events WHERE point = id) AS last FROM points)
       WHERE first IS NOT NULL ORDER BY count DESC LIMIT 1`,
    );
    if (!largest) break;
    const [point, first, count] = largest;
    await deleteBefore(point, first + Math.ceil(count / 10));
  }
  await database.write(() =>
    database.run(
      `DELETE FROM points WHERE info ->> 'expires' < ?
         AND NOT EXISTS (SELECT 1 FROM events WHERE point = id)`,
      cutoff,
    ),
  );
}

function usedBytes(database: Database): number {
  const pages = database.number('PRAGMA page_count') - database.number('PRAGMA freelist_count');
  return pages * database.number('PRAGMA page_size');
}
