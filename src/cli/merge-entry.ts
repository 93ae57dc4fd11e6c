import { isDeepStrictEqual } from 'node:util';
import { applyEdits, modify } from 'jsonc-parser';
import { parse, stringify } from 'smol-toml';
import { readJsonFile } from '../config/json-file.ts';
import { DebugError, messageOf } from '../errors.ts';

export interface ServerEntry {
  command: string;
  args: string[];
}

const SERVER_NAME = 'dlv';

type Servers = Record<string, Partial<ServerEntry> | undefined>;

/** Flags that the user added to an earlier entry are kept. */
function updated(entry: ServerEntry, old: Partial<ServerEntry> | undefined, path: string): ServerEntry {
  const args = Array.isArray(old?.args) ? old.args : [];
  const ours = [old?.command, ...args].findLastIndex((word) => /dlv-mcp-server/.test(String(word)));
  if (old && ours < 0) throw refusal(path, `it has another server named "${SERVER_NAME}"`);
  return { command: entry.command, args: [...entry.args, ...args.slice(ours)] };
}

/** Edits the text in place, so comments, order and every other setting stay. */
export function mergeJson(text: string, path: string, entry: ServerEntry): string {
  const settings = (text.trim() ? (readJsonFile(path).value ?? {}) : {}) as { mcpServers?: Servers };
  if ([settings, settings.mcpServers ?? {}].some((part) => typeof part !== 'object' || Array.isArray(part)))
    throw refusal(path, 'it is not an object with "mcpServers"');
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const formattingOptions = {
    insertSpaces: indent[0] === ' ',
    tabSize: indent.length,
    eol: text.includes('\r\n') ? '\r\n' : '\n',
  };
  return Object.entries(updated(entry, settings.mcpServers?.[SERVER_NAME], path)).reduce(
    (edited, [key, value]) =>
      applyEdits(edited, modify(edited, ['mcpServers', SERVER_NAME, key], value, { formattingOptions })),
    text.trim() ? text : '{}\n',
  );
}

export function mergeToml(text: string, path: string, entry: ServerEntry): string {
  const read = (toml: string): { mcp_servers?: Servers } => {
    try {
      return JSON.parse(
        JSON.stringify(parse(toml, { integersAsBigInt: 'asNeeded' }), (_, value) =>
          typeof value === 'bigint' ? String(value) : value,
        ),
      );
    } catch (error) {
      throw refusal(`${path}:${(error as { line?: number }).line ?? 1}`, messageOf(error).split('\n')[0] as string);
    }
  };
  const before = read(text);
  const old = before.mcp_servers?.[SERVER_NAME];
  const wanted = updated(entry, old, path);
  const eol = text.includes('\r\n') ? '\r\n' : '\n';
  const body = `${stringify(wanted).trim()}\n`.replaceAll('\n', eol);
  const table = new RegExp(`(^\\[mcp_servers\\."?${SERVER_NAME}"?\\].*\\r?\\n)((?:(?!\\[).*\\r?\\n?)*)`, 'm');
  const merged = old
    ? text.replace(
        table,
        (_, header: string, rest: string) =>
          header + body + rest.replace(/^(command\s*=.*|args\s*=\s*\[[^\]]*\].*)\r?\n?/gm, ''),
      )
    : `${text}${text.trim() ? eol.repeat(text.endsWith('\n') ? 1 : 2) : ''}[mcp_servers.${SERVER_NAME}]${eol}${body}`;
  const expected = { ...before, mcp_servers: { ...before.mcp_servers, [SERVER_NAME]: { ...old, ...wanted } } };
  if (!isDeepStrictEqual(read(merged), expected)) throw refusal(path, 'its layout cannot be edited safely');
  return merged;
}

function refusal(path: string, cause: string): DebugError {
  return new DebugError(
    'invalid_argument',
    `${path}: ${cause}`,
    'Nothing was changed. Run without --write, and add the entry by hand.',
  );
}
