import { type Command, Option } from 'commander';
import { collectorOption, maxBytesOption } from '../cli/options.js';
import type { ConvertFlags } from './convert.js';

const FORMATS = ['json', 'ndjson', 'aterm', 'bin'];

export function declareConvert(program: Command): void {
  program
    .command('convert')
    .description('convert a term between JSON, NDJSON, ATerm text and the binary format')
    .argument('<in>', 'the file to read, or - for standard input')
    .argument('<out>', 'the file to write, or - for standard output')
    .addOption(
      new Option('--from <format>', 'default: by the extension .json, .ndjson, .jsonl or .bin, else aterm').choices(
        FORMATS,
      ),
    )
    .addOption(new Option('--to <format>', 'default: likewise').choices(FORMATS))
    .option(
      '--encoding <name>',
      'of input that is not UTF-8 and has no byte-order mark; latin1 is also used for output',
    )
    .addOption(collectorOption())
    .addOption(maxBytesOption())
    .action(async (input: string, output: string, flags: ConvertFlags, command: Command) => {
      const mayGrow = command.getOptionValueSource('maxBytes') === 'default';
      await (await import('./convert.js')).convert(input, output, { ...flags, mayGrow });
    });
}
