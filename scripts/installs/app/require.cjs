const { createStore } = require('@termheap/store');

console.log(String(createStore().parse('f(a)')));
