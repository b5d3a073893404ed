// Makes the module smaller with Binaryen.

import binaryen from "binaryen";

/** The functions with which Rust's standard library starts a panic, by their mangled names. */
const PANICS = /4core9panicking|slice_\w*_fail|unwrap_failed|expect_failed|len_mismatch_fail|panic_already/;

/**
 * In WebAssembly a panic has nowhere to print, and ends in a trap. So here it traps at once. Every check stays, and
 * the code that puts messages together goes.
 *
 * @param {Uint8Array} bytes A module that still has the names of its functions.
 */
export function shrink(bytes) {
  const module = binaryen.readBinary(bytes);
  const infoOf = (/** @type {number} */ index) => binaryen.getFunctionInfo(module.getFunctionByIndex(index));
  const functions = Array.from({ length: module.getNumFunctions() }, (_, index) => infoOf(index));
  for (const { name, params, results } of functions.filter(({ name }) => PANICS.test(name))) {
    module.removeFunction(name);
    module.addFunction(name, params, results, [], module.unreachable());
  }

  const { BulkMemory, BulkMemoryOpt, NontrappingFPToInt, SignExt } = binaryen.Features;
  module.setFeatures(BulkMemory | BulkMemoryOpt | NontrappingFPToInt | SignExt);
  binaryen.setOptimizeLevel(2);
  binaryen.setShrinkLevel(2);
  // The instances of a generic function stay apart and come next to each other, where gzip finds what they share.
  binaryen.setOneCallerInlineMaxSize(0);
  module.optimize();
  module.runPasses(["reorder-functions-by-name", "strip-debug", "strip-producers", "strip-target-features"]);
  return module.emitBinary();
}
