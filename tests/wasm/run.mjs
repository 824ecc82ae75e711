// Runs the module that the argument names on two threads, which share its memory.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { Worker, isMainThread, workerData } from "node:worker_threads";

const PAGE = 65536;
const ROUNDS = 1000;

if (isMainThread) {
  const module = new WebAssembly.Module(readFileSync(process.argv[2]));
  const memory = new WebAssembly.Memory({ initial: 32, maximum: 64, shared: true });
  for (const me of [0, 1]) {
    // Each thread gets a page for its thread-locals, and the rest for its stack.
    const pages = 8;
    const start = memory.grow(pages) * PAGE;
    const workerData = { module, memory, me, start, end: start + pages * PAGE };
    new Worker(new URL(import.meta.url), { workerData });
  }
} else {
  const { module, memory, me, start, end } = workerData;
  const { exports } = new WebAssembly.Instance(module, { env: { memory } });
  exports.__stack_pointer.value = end;
  exports.__wasm_init_tls(start);
  assert.equal(exports.alternate(me, ROUNDS), 4 * ROUNDS);
  console.log(`thread ${me} passed`);
}
