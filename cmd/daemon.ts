// Started on demand by the three commands; not for people to run.
import { runPrecompiled } from '../src/daemon/precompiled.ts';

runPrecompiled();
