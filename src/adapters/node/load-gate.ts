import type { Cdp } from './cdp.ts';
import type { Paused, Remote } from './cdp-types.ts';
import { isDependency } from './scripts.ts';

const LOADER_FUNCTION = `(process.getBuiltinModule ?? require)('module').createRequire`;
const MARK = '"dlv-mcp: hold"';

/** Which modules to hold. */
export interface GateNeeds {
  /** Files with line breakpoints, which any script with a source map may turn out to hold. */
  files: string[];
  functions: string[];
}

/** Two functions of Node's CommonJS loader: one is given a module's text, the next is called once that is compiled. */
interface Loader {
  wrapSafe: Remote;
  makeRequireFunction: Remote;
}

/**
 * Holds a module between its compilation and its first line, while breakpoints that need its source map or its syntax
 * are placed. V8 does that for ES modules only; CommonJS is held by breakpoints in Node's loader.
 */
export class LoadGate {
  private setting = '';
  private ids: string[] = [];
  private readonly everUsed = new Set<string>();
  private loader?: Promise<Loader | undefined>;

  constructor(private readonly cdp: Cdp) {}

  holds({ reason, hitBreakpoints = [] }: Paused): boolean {
    return reason === 'instrumentation' || hitBreakpoints.some((id) => this.everUsed.has(id));
  }

  async set({ files, functions }: GateNeeds): Promise<void> {
    const needles = functions.map((name) => name.split('.').at(-1));
    if (files.length > 0) needles.push('sourceMappingURL=');
    const own = files.some(isDependency) ? '' : '!filename.includes("/node_modules/") && ';
    const wanted = needles.length > 0 ? `${own}${JSON.stringify(needles)}.some((it) => content.includes(it))` : '';
    if (wanted === this.setting) return;
    this.setting = wanted;
    // In a Node whose loader is not as we know it, CommonJS breakpoints bind a moment after the module has started.
    this.loader ??= this.findLoader().catch(() => undefined);
    const loader = await this.loader;
    for (const breakpointId of this.ids.splice(0)) this.cdp.tell('Debugger.removeBreakpoint', { breakpointId });
    if (!wanted) return;
    const onCall = ({ objectId }: Remote, condition: string) =>
      this.cdp.send('Debugger.setBreakpointOnFunctionCall', { objectId, condition });
    const instrumentation = functions.length > 0 ? 'beforeScriptExecution' : 'beforeScriptWithSourceMapExecution';
    const placing = [this.cdp.send('Debugger.setInstrumentationBreakpoint', { instrumentation })];
    if (loader) {
      // The first only marks the module, so that all others load without a pause.
      placing.push(onCall(loader.wrapSafe, `${wanted} && (cjsModuleInstance[${MARK}] = true), false`));
      placing.push(onCall(loader.makeRequireFunction, `${MARK} in mod && delete mod[${MARK}]`));
    }
    this.ids = (await Promise.all(placing)).map(({ breakpointId }) => breakpointId);
    for (const id of this.ids) this.everUsed.add(id);
  }

  /** Node does not export them, but they are in the closure of a function that it does. */
  private async findLoader(): Promise<Loader | undefined> {
    const { objectId } = await this.cdp.global(LOADER_FUNCTION, { includeCommandLineAPI: true });
    const { internalProperties } = await this.cdp.send('Runtime.getProperties', { objectId, ownProperties: true });
    const scopes = internalProperties?.find(({ name }) => name === '[[Scopes]]')?.value;
    const [closure] = scopes ? await this.cdp.items(scopes) : [];
    const { result } = await this.cdp.send('Runtime.getProperties', { objectId: closure?.objectId });
    const [wrapSafe, makeRequireFunction] = ['wrapSafe', 'makeRequireFunction'].map(
      (wanted) => result.find(({ name }) => name === wanted)?.value,
    );
    return wrapSafe && makeRequireFunction && { wrapSafe, makeRequireFunction };
  }
}
