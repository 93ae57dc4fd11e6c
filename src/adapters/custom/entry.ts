import { resolve } from 'node:path';
import type { CustomAdapterConfig } from '../../config/config.ts';
import { findExecutable, isExecutable } from '../../os/executables.ts';
import type { Workplace } from '../../workplace.ts';

export function findCommand([name = '']: string[], { cwd, env }: Workplace): string | undefined {
  if (!name.includes('/')) return findExecutable(name, env);
  const path = resolve(cwd, name.replace(/^~(?=\/)/, env.HOME ?? '~'));
  return isExecutable(path) ? path : undefined;
}

export function hasEnding({ extensions }: CustomAdapterConfig, program: string): boolean {
  return extensions.some((ending) => program.endsWith(ending.startsWith('.') ? ending : `.${ending}`));
}

export function installAdvice(name: string, { install }: CustomAdapterConfig): string {
  return install ?? `Install it, or correct adapters.${name}.command in config.json`;
}

/** Fills in `${name}` at any depth. A string that is only a placeholder takes its value's type, such as a list. */
export function fillIn<T>(template: T, values: Record<string, unknown>): T {
  if (Array.isArray(template)) return template.map((item: unknown) => fillIn(item, values)) as T;
  if (typeof template === 'object' && template !== null)
    return Object.fromEntries(Object.entries(template).map(([key, item]) => [key, fillIn(item, values)])) as T;
  if (typeof template !== 'string') return template;
  const whole = /^\$\{(\w+)\}$/.exec(template)?.[1];
  if (whole && Object.hasOwn(values, whole)) return values[whole] as T;
  return template.replace(/\$\{(\w+)\}/g, (placeholder, key: string) =>
    Object.hasOwn(values, key) ? String(values[key] ?? '') : placeholder,
  ) as T;
}
