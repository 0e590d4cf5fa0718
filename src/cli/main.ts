#!/usr/bin/env node
import { restartWithSmallHeap } from './heap.js';

if (process.argv[2] === 'serve') restartWithSmallHeap();
// Loaded late, so that a restart wastes nothing.
await import('./program.js');
