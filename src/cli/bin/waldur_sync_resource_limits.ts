#!/usr/bin/env node
import { main } from '../program.js';

await main(['sync-resource-limits', ...process.argv.slice(2)]);
