// Run by the guard after the server has died, with the server's last list of duties on stdin.
import { text } from 'node:stream/consumers';
import { reap } from '../src/daemon/reap.ts';

await reap(JSON.parse(await text(process.stdin)));
process.exit();
