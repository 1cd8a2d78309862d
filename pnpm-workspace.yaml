packages:
  - packages/*
  - apps/*
  - examples
  - scripts
# It ships built binaries, so its install script has nothing to do.
ignoredBuiltDependencies:
  - msgpackr-extract
