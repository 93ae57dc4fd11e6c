import { join } from 'node:path';
import type { Session } from '../debug/session.ts';
import { DebugError, messageOf } from '../errors.ts';
import type { Hub } from '../hub/hub.ts';
import { Serial } from '../os/serial.ts';
import { Point } from './point.ts';
import type { PointRequest } from './reading.ts';
import type { Origin, PointInfo } from './records.ts';
import { Store } from './store.ts';

const MAX_POINTS_IN_SESSION = 50;
/** Part of the budget is held back for what cannot be timed from here, such as waking the target's threads. */
const BUDGET_AIM = 0.5;

const observatories = new WeakMap<Hub, Observatory>();

/** One process's live observation points, and its connection to the database. */
export class Observatory {
  readonly points = new Map<number, Point>();
  private opened: Store | undefined;
  private lastFailure = '';
  private readonly openings = new Serial();

  private constructor(private readonly hub: Hub) {
    hub.onClientLeft.add((client) => {
      for (const point of this.points.values())
        if (point.setting.origin.owner === client && !point.setting.info.persist) point.finish('its client left');
    });
    hub.onShutdown.add(() => this.opened?.close());
  }

  static of(hub: Hub): Observatory {
    const observatory = observatories.get(hub) ?? new Observatory(hub);
    observatories.set(hub, observatory);
    return observatory;
  }

  /** The database, with every event so far written. */
  store(): Promise<Store> {
    return this.openings.run(async () => {
      const { hub } = this;
      if (this.opened && !this.opened.isInPlace) {
        // Their ids mean nothing in a new file.
        for (const point of this.points.values()) point.finish('the database was moved away');
        await this.opened.close();
        this.opened = undefined;
      }
      this.opened ??= await Store.open(join(hub.home, 'observations.db'), {
        limits: () => hub.configFile.current.observations,
        failed: (error) => this.writeFailed(error),
      });
      await this.opened.flush();
      return this.opened;
    });
  }

  /** Starts a point and plants it, if the session has a target. One that cannot be planted leaves nothing behind. */
  async add(session: Session, origin: Origin, request: PointRequest, plan: Omit<PointInfo, 'id'>): Promise<Point> {
    if (this.pointsIn(session).length >= MAX_POINTS_IN_SESSION) {
      throw new DebugError(
        'limit_exceeded',
        `a session holds at most ${MAX_POINTS_IN_SESSION} observation points`,
        'Remove some with manage_observations.',
      );
    }
    const store = await this.store();
    const id = await store.createPoint(origin, plan);
    const budgeted = (): number => this.pointsIn(session).filter((point) => point.isBudgeted).length;
    const point = new Point({
      hub: this.hub,
      session,
      store,
      origin,
      request,
      info: { ...plan, id },
      budgetShare: () => (BUDGET_AIM * (plan.pause_budget_percent ?? 0)) / 100 / Math.max(1, budgeted()),
      finished: () => this.points.delete(id),
    });
    this.points.set(id, point);
    try {
      await session.whileHalted(async () => session.target && point.plant(session.target));
    } catch (error) {
      point.finish('it could not be planted');
      await store.deletePoint(id);
      throw error;
    }
    return point;
  }

  pointsIn(session: Session): Point[] {
    return [...this.points.values()].filter((point) => point.session === session);
  }

  private writeFailed(error: unknown): void {
    if (messageOf(error) !== this.lastFailure) this.hub.log.warn({ err: error }, 'could not write observations');
    this.lastFailure = messageOf(error);
    // A point that can keep nothing must not go on pausing its target.
    for (const point of this.points.values()) {
      if (!point.setting.store.isUnusable) continue;
      point.session.notices.add(`point ${point.id} ended: ${this.lastFailure}`);
      point.finish('the database became unusable');
    }
  }
}
