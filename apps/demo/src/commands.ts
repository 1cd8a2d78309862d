import type { Command } from 'commander';
import { declareConvert } from './convert/command.js';
import { declareRewrite } from './rewrite/command.js';
import { declareShare } from './share/command.js';
import { declareStress } from './stress/command.js';

/**
 * Each subcommand's `command.ts` declares its arguments and imports the rest inside its action, so that one subcommand
 * does not wait for the code of another.
 */
export const commands: readonly ((program: Command) => void)[] = [
  declareRewrite,
  declareShare,
  declareConvert,
  declareStress,
];
