import { printable } from '../../src/render/text.ts';
import { askToExport, offerAgain, showCall } from '../actions/commands.ts';
import {
  endSession,
  removePoint,
  restartSession,
  startExample,
  summarisePoint,
  toggleHold,
  togglePoint,
} from '../actions/sessions.ts';
import type { App, Tab } from '../state/app.ts';
import { on, type Section } from './binding.ts';

const showing =
  (...tabs: Tab[]) =>
  (app: App): boolean =>
    !app.debugger && tabs.includes(app.tab);

const session = (app: App) => app.session;
const client = (app: App) => app.clients.selected;
const point = (app: App) => app.points.selected;
const entry = (app: App) => app.logs.list.selected;
const callsOf = (app: App) => app.debugger?.timeline ?? app.calls;
const call = (app: App) => callsOf(app).selected;

export const SESSIONS: Section = {
  title: 'Dashboard and Sessions',
  active: showing('Dashboard', 'Sessions'),
  bindings: [
    on(session, { keys: ['enter'], label: 'Open the debugger', hint: 'debug', run: (app, { id }) => app.open(id) }),
    {
      keys: ['s'],
      label: 'Sort by the next column',
      hint: (app) => !!app.session && 'sort',
      run: (app) => app.sessions.sortByNext(),
    },
    {
      keys: ['S'],
      label: 'Reverse the order',
      run({ sessions: { order } }) {
        order.reversed = !order.reversed;
      },
    },
    {
      keys: ['e'],
      label: 'Start the bundled example',
      hint: (app) => !app.session && 'example',
      changes: true,
      run: startExample,
    },
  ],
};

export const SESSION: Section = {
  title: 'The selected or open session',
  active: (app) => app.debugger || showing('Dashboard', 'Sessions')(app),
  bindings: [
    on(session, {
      keys: ['h'],
      label: 'Hold it, so that its agent can only read, or release it',
      hint: (app) => (app.session?.held_by === app.overview.you ? 'release' : 'hold'),
      changes: true,
      run: toggleHold,
    }),
    on(session, { keys: ['r'], label: 'Restart it', hint: 'restart', changes: true, run: restartSession }),
    on(session, { keys: ['d'], label: 'End it', hint: 'end', changes: true, run: endSession }),
  ],
};

export const CLIENTS: Section = {
  title: 'Clients',
  active: showing('Clients'),
  bindings: [
    on(client, {
      keys: ['enter'],
      label: 'Show its sessions',
      hint: 'sessions',
      run(app, { id }) {
        app.show('Sessions');
        app.sessions.filter = `${id}/`;
      },
    }),
    on(client, {
      keys: ['c'],
      label: 'Show its calls',
      hint: 'calls',
      run(app, { id }) {
        app.show('Commands');
        [app.calls.filter, app.prompting] = [id, false];
      },
    }),
  ],
};

export const CALLS: Section = {
  title: 'Calls and timeline',
  active: (app) => app.onCommands || app.debugger?.pane === 'timeline',
  bindings: [
    on(call, { keys: ['enter'], label: 'Show the arguments and the reply', hint: 'details', run: showCall }),
    on(call, { keys: ['a'], label: 'Put it in the prompt, to run again', hint: 'again', run: offerAgain }),
    on(call, {
      keys: ['x'],
      label: 'Export the calls that are listed, as JSON',
      hint: 'export',
      run: (app) => askToExport(app, callsOf(app).rows),
    }),
  ],
};

export const LOGS: Section = {
  title: 'Logs',
  active: showing('Logs'),
  bindings: [
    {
      keys: ['f'],
      label: 'Follow, or stand still',
      hint: ({ logs }) => (logs.following ? 'pause' : 'follow'),
      run: ({ logs }) => logs.follow(!logs.following),
    },
    { keys: ['l'], label: 'Filter by the next level', hint: 'level', run: ({ logs }) => logs.nextLevel() },
    {
      keys: ['s'],
      label: 'Filter by session',
      hint: 'session',
      run: (app) =>
        app.ask('Session', {
          initial: app.logs.session,
          placeholder: 'any part of its id',
          live(text) {
            app.logs.session = text;
          },
        }),
    },
    {
      keys: ['w'],
      label: 'Wrap long lines',
      hint: 'wrap',
      run({ logs }) {
        logs.wraps = !logs.wraps;
      },
    },
    {
      keys: ['t'],
      label: 'Show or hide the times',
      run({ logs }) {
        logs.showsTime = !logs.showsTime;
      },
    },
    on(entry, {
      keys: ['enter'],
      label: 'Show the whole entry',
      run: (app, { fields, text: _, ...head }) =>
        app.display('Log entry', JSON.stringify({ ...head, ...fields }, null, 2)),
    }),
    on(entry, {
      keys: ['y'],
      label: 'Copy the line, if the terminal allows it',
      run(app, { text }) {
        app.host.copy(printable(text));
        app.say('Sent the line to the clipboard.');
      },
    }),
  ],
};

export const OBSERVATIONS: Section = {
  title: 'Observations',
  active: showing('Observations'),
  bindings: [
    on(point, { keys: ['enter'], label: 'Summarise what it recorded', hint: 'summary', run: summarisePoint }),
    on(point, {
      keys: [' '],
      label: 'Disable or enable it',
      hint: (app) => (point(app)?.status === 'disabled' ? 'enable' : 'disable'),
      changes: true,
      run: togglePoint,
    }),
    on(point, {
      keys: ['o'],
      label: 'Open its session',
      hint: 'session',
      run: (app, { detail }) => app.open(detail.session),
    }),
    on(point, { keys: ['d'], label: 'Remove it', hint: 'remove', changes: true, run: removePoint }),
  ],
};
