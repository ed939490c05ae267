#!/usr/bin/env node
import { main } from '../program.js';

await main(['load-components', ...process.argv.slice(2)]);
