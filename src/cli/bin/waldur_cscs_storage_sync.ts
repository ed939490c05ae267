#!/usr/bin/env node
import { main } from '../program.js';

await main(['storage-sync', ...process.argv.slice(2)]);
