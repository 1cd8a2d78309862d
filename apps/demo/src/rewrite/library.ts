/** What the command takes from the library. The build replaces this module with a bundle: see rolldown.config.js. */
export { rewriteToText } from '@termheap/rewrite';
