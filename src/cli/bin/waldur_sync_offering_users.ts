#!/usr/bin/env node
import { main } from '../program.js';

await main(['sync-offering-users', ...process.argv.slice(2)]);
