#!/usr/bin/env node
import { runConsole } from '../tui/command.ts';

await runConsole(process.argv.slice(2));
