// @ts-check
// The last step of `npm run release`. `changeset publish` would publish the packages without the pages that they link to.
import { publish } from './tarballs.mjs';

publish(process.argv.slice(2));
