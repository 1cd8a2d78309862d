// Writes all the mutants of a module into its text, each behind a test of `mutantProbe.active`.
// So a scenario is loaded and compiled once, however many mutants it is run on.
import { childrenOf } from './kit.mjs';

const WEAKENED = JSON.stringify(new URL('weakened.mjs', import.meta.url).href);

const isOn = ({ id }) => `mutantProbe.active === ${id}`;
const noting = (method, { id }) => `mutantProbe.active === 0 && mutantProbe.${method}(${id})`;

export function weave({ original, tree }, mutants) {
  const textOf = (node) => original.slice(node.start, node.end);

  function emit(node) {
    const weakenings = mutants.filter(({ call }) => call === node);
    let code = '';
    if (weakenings.length > 0) {
      const choices = weakenings.map((mutant) => `${isOn(mutant)} ? mutant$${mutant.kind}.${mutant.operation} : `);
      // The callee ignores the further arguments, which are evaluated just before the access.
      const list = [...node.arguments.map(emit), ...weakenings.map((mutant) => noting('willAccess', mutant))];
      code = `(${choices.join('')}${textOf(node.callee)})(${list.join(', ')})`;
    } else {
      let at = node.start;
      for (const child of childrenOf(node)) {
        if (child.start < at) continue;
        code += original.slice(at, child.start) + emit(child);
        at = child.end;
      }
      code += original.slice(at, node.end);
    }
    for (const mutant of mutants) {
      if (mutant.moved === node)
        code = `if (${isOn(mutant)}) mutantProbe.${mutant.before ? 'close' : 'open'}(); else { ${code} }`;
    }
    for (const mutant of mutants) {
      if (mutant.before === node) code = `if (${isOn(mutant)}) { mutantProbe.open(); ${textOf(mutant.moved)} } ${code}`;
      if (mutant.second === node) code = `${noting('reach', mutant)}; ${code}`;
      if (mutant.after !== node) continue;
      if (node === mutant.second) code += ` if (${isOn(mutant)}) { ${textOf(mutant.moved)} mutantProbe.close(); }`;
      else
        code = `mutantProbe.first((${code}), ${isOn(mutant)} && (${textOf(mutant.moved.expression)}, mutantProbe.close()))`;
    }
    return code;
  }

  return `import { plain as mutant$plain, split as mutant$split } from ${WEAKENED}; ${emit(tree)}`;
}
