export { cas, decrement, increment, propose } from './word.js';
