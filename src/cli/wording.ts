import { VERBS } from './verbs.ts';

/** Advice names tools and arguments, as agents know them. A person at a shell types verbs and flags. */
function inShellTerms(advice: string): string {
  return advice.replace(/(?<![\w./"-])[a-z]+(?:_[a-z]+)+(?![\w/"-]|\.\w)/g, (name) => {
    const verb = VERBS.find(({ tool }) => tool === name);
    if (verb) return `\`dlv-mcp ${verb.names[0]}\``;
    return /^(timeout_ms|session_id|allow_calls|path_map|working_dir|process_id|build_flags|until_true)$/.test(name)
      ? `--${name.replaceAll('_', '-')}`
      : name;
  });
}

/** Only the advice is reworded: the rest may be the program's own text. */
export function rewordReply(text: string, advice: string | undefined): string {
  if (advice) return text.replace(advice, () => inShellTerms(advice));
  return text.replace(
    /^((?:created|initialized|building|ready|running)\b.* · session .* · )(.*)/,
    (_, status: string, hint: string) => status + inShellTerms(hint),
  );
}
