packages:
  - packages/*
  - apps/*
# It ships built binaries, so its install script has nothing to do.
ignoredBuiltDependencies:
  - msgpackr-extract
