#!/usr/bin/env node
// Each DuckDB call holds one of libuv's threads, so with the default of four, a few slow statements would stall every
// write. The size is read when the pool is first used, which loading an ES module does: hence this CommonJS entry.
process.env.UV_THREADPOOL_SIZE ??= '64';

// Records live for one commit. V8 takes that for a long life and puts later ones in old space, which nearly doubles the
// cost of ingestion.
const v8 = process.getBuiltinModule('node:v8');
v8.setFlagsFromString('--no-allocation-site-pretenuring');
// With so few cores, the collector's helper threads wait for DuckDB's, and the main thread waits for them.
if (process.getBuiltinModule('node:os').availableParallelism() <= 2) v8.setFlagsFromString('--no-parallel-scavenge');

void import('./program.js');
