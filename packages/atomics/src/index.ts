export { CasTwo } from './cas-two.js';
export { cas, decrement, increment, propose } from './word.js';
