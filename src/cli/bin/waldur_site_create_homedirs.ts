#!/usr/bin/env node
import { main } from '../program.js';

await main(['create-homedirs', ...process.argv.slice(2)]);
