#!/usr/bin/env node
import { main } from '../program.js';

await main(['diagnostics', ...process.argv.slice(2)]);
