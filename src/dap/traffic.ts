const MAX_LOGGED_CHARS = 2000;
const MAX_LOGGED_ITEMS = 20;

// Any other text may hold the target's data under a name that gives no hint of it, so only its size is logged.
const STRUCTURE = new Set(
  'adapterID category clientID context cwd filter Loc mode name path pathFormat program reason request type'.split(' '),
);

/** A protocol message fit for the log: its structure, without the target's values. */
export function withoutValues(message: unknown): string {
  const text = JSON.stringify(message, (key, value: unknown) => {
    if (key === 'env' || (Array.isArray(value) && value.length > MAX_LOGGED_ITEMS))
      return `<${Object.keys(value ?? {}).length} items>`;
    return typeof value === 'string' && value && !STRUCTURE.has(key) ? `<${value.length} chars>` : value;
  });
  return text === undefined ? '' : text.slice(0, MAX_LOGGED_CHARS);
}
