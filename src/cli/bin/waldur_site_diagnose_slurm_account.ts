#!/usr/bin/env node
import { main } from '../program.js';

await main(['diagnose-slurm-account', ...process.argv.slice(2)]);
