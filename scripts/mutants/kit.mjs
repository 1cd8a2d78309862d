// The parts of the test kit that this tool is built from. They are no part of its API.
export { settingsOf } from '../../packages/testkit/dist/explore.js';
export { Locations } from '../../packages/testkit/dist/load/locations.js';
export { buildProgram, readProgram } from '../../packages/testkit/dist/load/program.js';
export { childrenOf, parseModule, walk } from '../../packages/testkit/dist/load/syntax.js';
export { Execution, Tally } from '../../packages/testkit/dist/run/execution.js';
export { live } from '../../packages/testkit/dist/run/live.js';
export { writes } from '../../packages/testkit/dist/run/memory.js';
export { Exhaustive } from '../../packages/testkit/dist/search/exhaustive.js';
export { Sampling } from '../../packages/testkit/dist/search/sampling.js';
export { Decision } from '../../packages/testkit/dist/search/strategy.js';
