#!/usr/bin/env node
import { runServer } from '../src/mcp/command.ts';

await runServer(process.argv.slice(2));
