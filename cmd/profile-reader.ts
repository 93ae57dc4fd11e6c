import { performRead } from '../src/profile/reader-process.ts';

process.stdout.write(JSON.stringify(performRead(JSON.parse(process.argv[2] ?? ''))));
