// The Node debug adapter alone, speaking DAP on stdio.
import { NodeDapServer } from '../src/adapters/node/dap-server.ts';

new NodeDapServer().start(process.stdin, process.stdout);
