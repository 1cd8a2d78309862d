export { AbortError, SpecError, TooDeepError } from './errors.js';
export type { RewriteOptions, RewriteProgress, RewriteStats } from './options.js';
export { type ReadOptions, readSpec, type SpecWarning } from './rec/read.js';
export {
  type Condition,
  foldTerm,
  type Place,
  type Rule,
  type Spec,
  type SpecApplication,
  type SpecSymbol,
  type SpecTerm,
  type SpecVariable,
} from './rec/spec.js';
export { rewrite, rewriteToText } from './rewrite.js';
