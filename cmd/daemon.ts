// Started on demand by the three commands; not for people to run.
import { runDaemon } from '../src/daemon/listen.ts';

await runDaemon();
