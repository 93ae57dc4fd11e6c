#!/usr/bin/env node
import { runShell } from '../src/cli/main.ts';

process.exitCode = await runShell(process.argv.slice(2));
