import { statSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod/mini';
import { DebugError } from '../errors.ts';
import { readJsonFile } from './json-file.ts';

const amount = (fallback: number) => z._default(z.number().check(z.positive()), fallback);
const words = () => z._default(z.array(z.string()), []);
const jsonObject = () => z._default(z.record(z.string(), z.unknown()), {});

const customAdapter = z.object({
  /** The adapter's argv. It speaks DAP on stdio, unless an argument holds `${port}` or `port` is set. */
  command: z.optional(z.array(z.string()).check(z.minLength(1))),
  host: z.optional(z.string()),
  port: z.optional(z.number()),
  extensions: words(),
  launch: jsonObject(),
  attach: jsonObject(),
  install: z.optional(z.string()),
});

const schema = z.object({
  limits: z.prefault(
    z.object({
      max_sessions: amount(200),
      max_message_bytes: amount(4 * 1024 * 1024),
      max_expression_chars: amount(4096),
    }),
    {},
  ),
  client_grace_s: amount(30),
  attached_idle_resume_s: amount(300),
  daemon_idle_s: amount(600),
  call_timeout_s: amount(10),
  adapter_timeout_s: amount(30),
  build_cache_mb: amount(1024),
  log: z.prefault(
    z.object({
      level: z._default(z.enum(['debug', 'info', 'warn', 'error']), 'debug'),
      max_file_mb: amount(10),
      max_files: amount(10),
    }),
    {},
  ),
  secrets: z.prefault(z.object({ deny: words(), allow: words() }), {}),
  observations: z.prefault(
    z.object({ retention_days: amount(7), max_mb: amount(512), pause_budget_percent: amount(5) }),
    {},
  ),
  profiles: z.prefault(z.object({ max_file_mb: amount(256), keep_mb: amount(512) }), {}),
  adapters: z._default(z.record(z.string(), customAdapter), {}),
});

export type Config = z.output<typeof schema>;
export type CustomAdapterConfig = z.output<typeof customAdapter>;

export const DEFAULT_CONFIG: Config = schema.parse({});

/** config.json in the state folder, read again whenever it changes. */
export class ConfigFile {
  readonly path: string;
  private signature = '';
  /** The last good one that was read. */
  current = DEFAULT_CONFIG;
  private fault: unknown;

  constructor(home: string) {
    this.path = join(home, 'config.json');
  }

  /** Throws if the file is broken, so that a mistyped limit or deny list is never silently ignored. */
  read(): Config {
    const config = this.readOrLastGood();
    if (this.fault) throw this.fault;
    return config;
  }

  readOrLastGood(): Config {
    try {
      const stats = statSync(this.path, { throwIfNoEntry: false });
      const signature = stats ? `${stats.mtimeMs}:${stats.size}` : '';
      if (signature === this.signature) return this.current;
      this.signature = signature;
      this.current = stats ? this.parse() : DEFAULT_CONFIG;
      this.fault = undefined;
    } catch (error) {
      this.fault = error;
    }
    return this.current;
  }

  private parse(): Config {
    const file = readJsonFile(this.path);
    const parsed = schema.safeParse(file.value ?? {});
    if (parsed.success) return parsed.data;
    const [issue] = parsed.error.issues;
    const path = (issue?.path ?? []).filter((part) => typeof part !== 'symbol');
    const wanted =
      issue?.code === 'invalid_type' ? `must be of type ${issue.expected}` : 'has a value that is not allowed';
    throw new DebugError(
      'invalid_argument',
      `${this.path}:${file.lineOf(path)}: ${path.join('.') || 'the top level'} ${wanted}`,
      'Correct it; docs/configuration.md lists the settings.',
    );
  }
}
