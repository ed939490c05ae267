#!/usr/bin/env node
import { main } from '../program.js';

await main(['healthz', ...process.argv.slice(2)]);
