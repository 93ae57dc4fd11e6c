const MAX_LOGGED_CHARS = 2000;
const MAX_LOGGED_ITEMS = 20;

// Any of these can hold the target's data under a name that gives no hint of it, so only their size is logged.
const DATA_KEYS = new Set(
  'value result output env args data text description format message expression condition details Value Expr Cond'.split(
    ' ',
  ),
);

/** A protocol message fit for the log: its structure, without the target's values. */
export function withoutValues(message: unknown): string {
  const text = JSON.stringify(message, (key, value: unknown) => {
    if (DATA_KEYS.has(key) && value)
      return `<${(typeof value === 'string' ? value : JSON.stringify(value)).length} chars>`;
    return Array.isArray(value) && value.length > MAX_LOGGED_ITEMS ? `<${value.length} items>` : value;
  });
  return text === undefined ? '' : text.slice(0, MAX_LOGGED_CHARS);
}
