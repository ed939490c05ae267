#!/usr/bin/env node
import { main } from '../program.js';

await main(['load-historical-usage', ...process.argv.slice(2)]);
