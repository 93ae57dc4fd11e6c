import { resolve } from 'node:path';
import type { Overview, SessionRow } from '../../src/hub/views.ts';
import { List, matches } from './lists.ts';

const ORDERS = {
  AGE: (row: SessionRow) => Number.MAX_SAFE_INTEGER - row.created,
  ID: (row: SessionRow) => bareId(row.id),
  CLIENT: (row: SessionRow) => row.owner,
  PROGRAM: (row: SessionRow) => row.program ?? '',
  STATUS: (row: SessionRow) => row.status,
  BREAKPOINTS: (row: SessionRow) => row.breakpoints,
};
type Order = keyof typeof ORDERS;

const collator = new Intl.Collator('en', { numeric: true });

export const bareId = (fullId: string): string => fullId.slice(fullId.indexOf('/') + 1);

export const directoryOf = (client: string, { clients }: Overview): string =>
  clients.find(({ id }) => id === client)?.directory ?? '/';

/** Where a launched program is, if its name is a path. */
export function programPath({ program, owner, attached }: SessionRow, overview: Overview): string | undefined {
  return program && !attached ? resolve(directoryOf(owner, overview), program) : undefined;
}

/** The sessions, sorted by one column. */
export class SessionList extends List<SessionRow> {
  readonly order: { column: Order; reversed: boolean };

  constructor(sessions: () => SessionRow[]) {
    const order = { column: 'AGE' as Order, reversed: true };
    const compare = (a: SessionRow, b: SessionRow): number =>
      collator.compare(String(ORDERS[order.column](a)), String(ORDERS[order.column](b))) * (order.reversed ? -1 : 1);
    const textOf = ({ id, program, language, status, held_by }: SessionRow): string =>
      [id, program, language, status, held_by && 'held'].join(' ');
    super({
      rows: (filter) =>
        sessions()
          .filter((row) => matches(filter, () => textOf(row)))
          .sort(compare),
      key: ({ id }) => id,
      filterable: true,
    });
    this.order = order;
  }

  sortByNext(): void {
    const columns = Object.keys(ORDERS) as Order[];
    this.order.column = columns[(columns.indexOf(this.order.column) + 1) % columns.length] as Order;
    this.order.reversed = false;
  }
}
