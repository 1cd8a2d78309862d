export { CasTwo } from './cas-two.js';
export { LinkedWords, type LinkedWordsShape } from './linked-words.js';
export { Records, type RecordsShape } from './records.js';
export { cas, decrement, increment, propose } from './word.js';
