# What is usual in a git checkout.

# A folder of one of these names is build output if git ignores it and tracks nothing in it.
# Without that they say too little: `bin` may hold scripts, and `lib` the source.
build_folders:
  [bin, obj, out, build, _build, dist, target, lib, es, esm, cjs, gen, generated, coverage,
   Debug, Release, x64, x86, TestResults, .vs, Pods, Carthage, deps, vendor, _site, site,
   "build-*", "dist-*", "bazel-*", cdk.out, .serverless, elm-stuff, nimcache, _opam, blib, .bloop, .metals]

# The default branch, where the checkout does not say which one that is.
default_branches: [main, master]
