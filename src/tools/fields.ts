// Builders for tool arguments. Every byte of a description is paid for in each conversation: say only what the name does not.
import * as z from 'zod/mini';

function described<T extends z.ZodMiniType>(schema: T, description?: string): T {
  if (description) z.globalRegistry.add(schema, { description });
  return schema;
}

export const text = (description?: string) => described(z.string(), description);
export const flag = (description?: string) => described(z.boolean(), description);
export const integer = (description?: string, minimum = 0) => described(z.int().check(z.gte(minimum)), description);
export const amount = (description?: string) => described(z.number().check(z.positive()), description);
export const texts = (description?: string) => described(z.array(z.string()), description);
export const integers = (description?: string) => described(z.array(z.int().check(z.gte(1))), description);
export const choice = <const T extends readonly [string, ...string[]]>(values: T, description?: string) =>
  described(z.enum(values), description);
export const optional = z.optional;

export const sessionId = optional(text());
export const timeoutMs = optional(integer());
