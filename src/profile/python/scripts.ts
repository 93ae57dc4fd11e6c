import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { privateFolder } from '../../config/home.ts';
import definitions from './dlv_mcp_definitions.py';
import exporter from './export.py';
import recorder from './record.py';

/** Writes one of our scripts, and the module that it imports, where Python can run it. */
export function pythonScript(name: 'record' | 'export', scratch: string): string {
  const folder = privateFolder(scratch, 'dlv_mcp_python');
  const path = join(folder, `${name}.py`);
  writeFileSync(join(folder, 'dlv_mcp_definitions.py'), definitions);
  writeFileSync(path, name === 'record' ? recorder : exporter);
  return path;
}
